// The server's side of every-output.js.
import assert from 'node:assert/strict';
import { content, MiB } from './content.js';
import { assertWhole } from './judge.js';
import { startServer } from './server.js';

const FILES = {
  text: 'Hello',
  bytes: 'AAA',
  buffer: 'BBB',
  small: 'small',
  large: 'large'.repeat(300_000),
  a: content('a', 2 * MiB),
};

export async function serveInputs(t) {
  const server = await startServer();
  t.after(server.close);
  server.file('a', 2 * MiB);
  return server;
}

export function assertEveryOutput(paths) {
  assert.equal(Object.keys(paths).length, 10, JSON.stringify(paths));
  for (const [label, path] of Object.entries(paths))
    assertWhole(path, FILES, [label.startsWith('zip') ? '7-Zip' : 'GNU tar']);
}
