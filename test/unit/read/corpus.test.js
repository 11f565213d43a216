// Archives of other projects, which stay outside this one. Point TAR_CORPUS at a folder of them.
import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { entries } from 'tarhaul/read';
import { inChunks, sources } from '../../support/archives.js';
import { run } from '../../support/judge.js';

const CORPUS = process.env.TAR_CORPUS ?? '../shared/tar-corpus';
const TYPES = {
  1: 'link',
  2: 'symlink',
  3: 'character-device',
  4: 'block-device',
  5: 'directory',
  6: 'fifo',
  D: 'directory',
};
const sha256 = (bytes) => createHash('sha256').update(bytes).digest('hex');

/** expected.json comes from Python's tarfile. Where bsdtar and GNU tar both read an archive otherwise, they decide. */
function overrule(path, wanted) {
  if (path.endsWith('pax-global-records.tar')) {
    const names = `${run('bsdtar', ['-tf', path])}`.split('\n');
    return wanted.map((entry, index) => ({ ...entry, name: names[index] }));
  }
  if (!/pax-nil-sparse/.test(path)) return wanted;
  // Python takes the stored size of these for their real size.
  const bytes = run('bsdtar', ['-xOf', path]);
  assert.deepEqual(run('tar', ['-xOf', path]), bytes);
  return [{ ...wanted[0], size: bytes.length, sha256: sha256(bytes) }];
}

const normalise = ({ name, nameHex, typeflag, size, mode, uid, gid, mtime, linkname, sha256 }) => ({
  name: nameHex ? new TextDecoder('latin1').decode(Buffer.from(nameHex, 'hex')) : name.replace(/\/$/, ''),
  type: TYPES[typeflag] ?? 'file',
  ...{ size, mode: mode & 0o7777, uid, gid, mtime: Math.round(mtime * 1000), linkname, sha256 },
});

if (!existsSync(CORPUS)) test('the tar corpus', { skip: `there is none at ${CORPUS}` }, () => {});
else {
  for (const folder of readdirSync(CORPUS).filter((name) => existsSync(join(CORPUS, name, 'expected.json')))) {
    for (const [file, expected] of Object.entries(JSON.parse(readFileSync(join(CORPUS, folder, 'expected.json'))))) {
      test(`${folder}/${file} is read as expected, from every source`, async () => {
        const path = join(CORPUS, folder, file);
        const bytes = readFileSync(path);
        const wanted = overrule(path, expected.entries).map(normalise);
        for (const source of [...sources(bytes), inChunks(bytes, 3), inChunks(bytes, 509)]) {
          const found = [];
          for await (const entry of entries(source)) {
            const { name, type, size, mode, uid, gid, mtime, linkname } = entry;
            const hash = wanted[found.length]?.sha256 && sha256(await entry.bytes());
            found.push({ name, type, size, mode, uid, gid, mtime: +mtime, linkname, sha256: hash });
          }
          assert.deepEqual(found, wanted);
        }
      });
    }
  }
}
