// The yardstick for several connections.
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { scratch } from '../support/judge.js';

/** Six files at once and six connections for each. It has no limit for all together, so it may pass a browser's six. */
const LIMITS = ['-j6', '-x6', '-s6', '-k1M'];

export async function aria2(urls, files) {
  const folder = scratch();
  const began = Date.now();
  const child = spawn('aria2c', ['-q', '--no-conf', '--file-allocation=none', ...LIMITS, '-Z', '-d', folder, ...urls]);
  assert.deepEqual(await once(child, 'exit'), [0, null]);
  const ms = Date.now() - began;
  for (const [name, size] of files) assert.equal(statSync(join(folder, name)).size, size);
  rmSync(folder, { recursive: true });
  return { began, ms };
}
