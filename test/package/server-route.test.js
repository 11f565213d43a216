// The manual's server route, run as it is printed.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { content, MiB } from '../support/content.js';
import { assertWhole, toFile, ZIP_TOOLS } from '../support/judge.js';
import { startServer } from '../support/server.js';

const [, printed] = /^## A server route\n.*?^```js\n(.*?)^```/ms.exec(readFileSync('docs/recipes.md', 'utf8'));
const code = printed.replace("'tarhaul'", `'${import.meta.resolve('tarhaul')}'`);
const { sendArchive } = await import(`data:text/javascript,${encodeURIComponent(code)}`);

const SIZE = 3 * MiB;

/** Asks for an archive of two files, of which the second is served as `script` says. */
async function ask(t, size, script = {}) {
  const logged = t.mock.method(console, 'error', () => {});
  const server = await startServer();
  t.after(server.close);
  const entries = Object.entries({ a: {}, b: script }).map(([name, options]) => ({
    name,
    size,
    src: server.file(name, SIZE, options),
  }));
  const response = await fetch(server.route('/all', (_, response) => sendArchive(response, entries)));
  return { server, response, logged };
}

for (const size of [SIZE, undefined]) {
  test(`it sends a whole zip, ${size ? 'with' : 'without'} its length`, async (t) => {
    const { response } = await ask(t, size);
    const zip = await response.blob();
    assert.equal(response.headers.get('content-length'), size ? `${zip.size}` : null);
    assertWhole(await toFile(zip), { a: content('a', SIZE), b: content('b', SIZE) }, ZIP_TOOLS);
  });

  test(`a missing file fails a download ${size ? 'with' : 'without'} a length`, async (t) => {
    await assert.rejects(ask(t, size, { status: 404 }).then(({ response }) => response.blob()));
  });
}

test('a visitor who leaves ends the requests for the files', { timeout: 30_000 }, async (t) => {
  const { server, response, logged } = await ask(t, SIZE, { stallAt: MiB });
  while (!server.requests('b').length) await sleep(10);
  await response.body.cancel();
  while (server.open.size || !logged.mock.callCount()) await sleep(10);
  assert(server.requests('b').every(({ closed }) => closed));
});
