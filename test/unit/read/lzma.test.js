import assert from 'node:assert/strict';
import { test } from 'node:test';
import { compress, gnuTar, sources, treeOf } from '../../support/archives.js';
import { content, GiB, KiB, MiB } from '../../support/content.js';
import { asTree } from '../../support/judge.js';

const refuses = (source, code, message, options) => assert.rejects(treeOf(source, options), { code, message });

const FILES = { text: 'text '.repeat(9999), noise: content('noise', 9 * KiB), empty: '' };
const tar = gnuTar(FILES);
const alone = (bytes, ...flags) => compress('xz', bytes, '--format=lzma', ...flags);
/** With the size in its header, as 7-Zip's and the SDK's writers put it. */
function sized(bytes, size) {
  const copy = Buffer.from(bytes);
  copy.writeBigUInt64LE(BigInt(size), 5);
  return copy;
}

for (const flag of ['-0', '-9e', '--lzma1=lc=0,lp=2,pb=0,dict=4KiB']) {
  test(`what xz writes with ${flag} is read, with and without its size`, async () => {
    for (const bytes of [alone(tar, flag), sized(alone(tar, flag), tar.length)])
      for (const source of sources(bytes)) assert.deepEqual(await treeOf(source), asTree(FILES));
  });
}

test('a lone file is read, an empty one too', async () => {
  assert.deepEqual(await treeOf(new File([alone('hello')], 'a.txt.lzma')), { 'a.txt': 'hello' });
  for (const bytes of [alone(''), sized(alone(''), 0)]) assert.deepEqual(await treeOf(bytes), { data: '' });
});

test('a cut anywhere is told', async () => {
  const bytes = alone(tar);
  for (const length of [14, 99, bytes.length >> 1, bytes.length - 20, bytes.length - 1])
    await refuses(bytes.subarray(0, length), 'truncated', /ends too early/);
  await refuses(sized(bytes, tar.length).subarray(0, -20), 'truncated', /ends too early/);
  await refuses(sized(bytes, tar.length + 1), 'corrupt', /stated size/);
});

test('it stops at the limit, and names its import', async () => {
  await refuses(alone(Buffer.alloc(12 * MiB), '-0'), 'limit', /maxTotalSize/, { maxTotalSize: 9 });
  await refuses(sized(alone(tar), GiB), 'limit', /512 MiB/);
  await refuses(alone(tar), 'unsupported', /tarhaul\/lzma/, { formats: [] });
});

test('every setting that xz can write is read, or refused at once', async () => {
  const small = gnuTar({ a: 'a' });
  for (let pb = 0; pb <= 4; pb++) {
    for (let lp = 0; lp <= 4; lp++) {
      const bytes = alone(small, `--lzma1=preset=0,lc=${4 - lp},lp=${lp},pb=${pb}`);
      if (pb < 3) assert.deepEqual(await treeOf(bytes), asTree({ a: 'a' }));
      else await refuses(bytes, 'unsupported', /pb=3/);
    }
  }
});
