import assert from 'node:assert/strict';
import { readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { content } from './content.js';
import { GNU_TAR, run, scratch } from './judge.js';

/** Extracts the parts into one folder with GNU tar or unzip. Both complain if a name comes twice. */
export function extractParts(paths) {
  const into = scratch();
  for (const path of paths) {
    if (path.endsWith('.zip')) run('unzip', ['-q', path, '-d', into], { input: '' });
    else run(GNU_TAR, ['--keep-old-files', '--warning=no-timestamp', '-xf', path, '-C', into]);
  }
  return into;
}

/** @param files [name, size] of the served files. */
export function assertEveryFileOnce(paths, files) {
  const folder = extractParts(paths);
  assert.deepEqual(readdirSync(folder).sort(), files.map(([name]) => name).sort());
  for (const [name, size] of files)
    assert(readFileSync(join(folder, name)).equals(content(name, size)), `${name} differs`);
  rmSync(folder, { recursive: true });
}
