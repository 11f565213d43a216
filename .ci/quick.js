// Runs the Node tests that need no browser, and no program that a Linux system lacks.
import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

/** The helpers through which a unit test runs other archivers. */
const RUNS_ARCHIVERS = /support\/(judge|archives|unzippers|zips)\.js'/;

/** Only Node 20 takes a folder. */
const testsIn = (folder) =>
  readdirSync(folder, { recursive: true })
    .filter((name) => name.endsWith('.test.js'))
    .map((name) => join(folder, name));

const units = testsIn('test/unit');
const plain = units.filter((path) => !RUNS_ARCHIVERS.test(readFileSync(path, 'utf8')));

const { status } = spawnSync(
  process.execPath,
  [
    '--test',
    '--test-concurrency=2',
    '--test-reporter=spec',
    ...testsIn('test/simulator'),
    ...testsIn('test/virtual'),
    ...plain,
  ],
  { stdio: 'inherit', env: { SIM_SEEDS: '300', ...process.env } },
);
console.log(`${units.length - plain.length} files of unit tests need other archivers, and are left to "npm test".`);
process.exit(status ?? 1);
