// A file of 5 GiB through the installed command, both ways.
import assert from 'node:assert/strict';
import { closeSync, openSync, rmSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { after, before, test } from 'node:test';
import { shell } from '../support/command.js';
import { contentChunks, GiB } from '../support/content.js';
import { install } from '../support/install.js';
import { scratch } from '../support/judge.js';
import { startServer } from '../support/server.js';

const SIZE = 5 * GiB;
/** Runs a program, and prints its peak resident memory in KiB. */
const MEASURE =
  'import resource, subprocess, sys; status = subprocess.call(sys.argv[1:]); print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss, file=sys.stderr); sys.exit(status)';

const cwd = scratch();
let program;
let server;
before(async () => {
  program = join(install({}), 'node_modules/.bin/tarhaul');
  server = await startServer();
  server.file('big', SIZE);
  const file = openSync(join(cwd, 'big'), 'w');
  for (const chunk of contentChunks('big', 0, SIZE)) writeSync(file, chunk);
  closeSync(file);
});
after(() => server.close());

for (const line of [
  'tarhaul c big | tar -xO | cmp - big',
  'tarhaul c URL | tar -xO | cmp - big',
  'tar -c big | tarhaul x -C out && cmp out/big big',
  'tar -cf out/a.tar big && tarhaul x -f out/a.tar -C out && cmp out/big big',
  'tar -cf out/a.tar big && tarhaul c @out/a.tar | tar -xO | cmp - big',
]) {
  test(`${line} passes 5 GiB in under 200 MiB`, async (t) => {
    t.after(() => rmSync(join(cwd, 'out'), { recursive: true }));
    const measured = line.replace('tarhaul', `python3 -c '${MEASURE}' ${program}`).replace('URL', `${server.url}/big`);
    const { status, stderr } = await shell(program, cwd, `mkdir out && ${measured}`);
    const peak = Math.round(Number(stderr) / 1024);
    t.diagnostic(`${peak} MiB at most`);
    assert.equal(status, 0, stderr);
    assert(peak < 200, stderr);
  });
}
