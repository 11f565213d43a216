import assert from 'node:assert/strict';
import { linkSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { extract, list, readFiles } from 'tarhaul/read';
import { makeFolder } from '../../support/folder.js';
import { GNU_TAR, run } from '../../support/judge.js';

/** 1,000 bytes under three names, then 1,000 more. */
function linkedTar() {
  const cwd = makeFolder({ a: 'x'.repeat(1000), z: 'y'.repeat(1000) });
  for (const name of ['b', 'c']) linkSync(join(cwd, 'a'), join(cwd, name));
  return run(GNU_TAR, ['-cf', '-', 'a', 'b', 'c', 'z'], { cwd });
}

/** As much of a FileSystemDirectoryHandle as a flat archive needs. */
function folderOver(files) {
  const getFileHandle = async (name, { create } = {}) => {
    if (create) files.set(name, []);
    if (!files.has(name)) throw new DOMException(name, 'NotFoundError');
    return {
      getFile: async () => new Blob(files.get(name)),
      createWritable: async () => new WritableStream({ write: (chunk) => void files.get(name).push(chunk) }),
    };
  };
  return { kind: 'directory', getFileHandle };
}

test('readFiles counts each hard link towards maxTotalSize, and list does not', async () => {
  const tar = linkedTar();
  await assert.rejects(readFiles(tar, { maxTotalSize: 2999 }), { code: 'limit', entry: 'c' });
  await assert.rejects(readFiles(tar, { maxTotalSize: 3999 }), { code: 'limit', entry: 'z' });
  assert.equal((await readFiles(tar, { maxTotalSize: 4000 })).size, 4);
  assert.equal((await list(tar, { maxTotalSize: 2000 })).length, 4);
});

test('extract stops before the copy that would pass maxTotalSize', async () => {
  const tar = linkedTar();
  const files = new Map();
  await assert.rejects(extract(tar, folderOver(files), { maxTotalSize: 2999 }), { code: 'limit', entry: 'c' });
  assert.deepEqual([...files.keys()], ['a', 'b']);
  assert.equal((await extract(tar, folderOver(new Map()), { maxTotalSize: 4000 })).files, 4);
});
