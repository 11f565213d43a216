import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { buffer, text } from 'node:stream/consumers';

/** Runs a line of bash, in which `tarhaul` is the program at `path`. It does not block a server of the test's. */
export async function shell(path, cwd, line, input = '') {
  const child = spawn('bash', ['-o', 'pipefail', '-c', `tarhaul() { "${path}" "$@"; }; ${line}`], {
    cwd,
    env: { ...process.env, LC_ALL: 'C.UTF-8', TZ: 'UTC' },
  });
  child.stdin.on('error', () => {}).end(input);
  const [stdout, stderr, [status]] = await Promise.all([
    buffer(child.stdout),
    text(child.stderr),
    once(child, 'close'),
  ]);
  return { stdout, stderr, status };
}
