import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { entries, list } from 'tarhaul/read';
import { compress, formats, gnuTar, sources, treeOf } from '../../support/archives.js';
import { content, KiB } from '../../support/content.js';
import { asTree, run } from '../../support/judge.js';

const FILES = { first: 'hello', noise: content('noise', 200 * KiB), last: 'bye' };
const TAR = gnuTar(FILES);
const joined = (...parts) => Buffer.concat(parts.map((part) => Buffer.from(part)));

for (const [tool, signatureLength] of Object.entries({ gzip: 3, bzip2: 4, xz: 6, zstd: 4 })) {
  describe(`after a whole ${tool} member`, () => {
    const member = compress(tool, 'some text');

    test('other bytes are ignored', async () => {
      const packed = compress(tool, TAR);
      for (const tail of ['x\n', '\n', '\0\0\0x', '-----BEGIN PGP SIGNATURE-----\n'.repeat(3000)]) {
        for (const source of sources(joined(packed, tail))) assert.deepEqual(await treeOf(source), asTree(FILES));
        for (const source of sources(joined(member, member, tail)))
          assert.deepEqual(await treeOf(source), { data: 'some textsome text' });
      }
    });

    test('a member that is cut anywhere is "truncated"', async () => {
      for (let length = 1; length < member.length; length++)
        await assert.rejects(treeOf(joined(member, member.subarray(0, length))), { code: 'truncated' }, `${length}`);
    });

    test('a member with a damaged signature or checksum is "corrupt"', async () => {
      for (const offset of [...Array(signatureLength).keys(), member.length - 3]) {
        for (const value of [member[offset] ^ 0x40, 0]) {
          if (value === member[offset]) continue;
          const later = Buffer.from(member).fill(value, offset, offset + 1);
          await assert.rejects(treeOf(joined(member, later)), { code: 'corrupt' }, `${offset}: ${value}`);
        }
      }
    });
  });
}

describe('xz', () => {
  const packed = compress('xz', TAR);

  test('one is read inside the loop over another', { timeout: 20_000 }, async () => {
    const outer = compress('xz', gnuTar({ a: packed, b: packed, c: packed }));
    for (const open of [(entry) => entry.stream(), (entry) => entry.blob()]) {
      const trees = [];
      for await (const entry of entries(outer, { formats })) trees.push(await treeOf(await open(entry)));
      assert.deepEqual(trees, Array(3).fill(asTree(FILES)));
    }
  });

  test('an abort ends the inner reading', { timeout: 20_000 }, async () => {
    for await (const _ of entries(packed, { formats, glob: 'first' })) {
      const controller = new AbortController();
      const stalled = new ReadableStream({ start: (source) => source.enqueue(packed.subarray(0, 100 * KiB)) });
      setTimeout(() => controller.abort(), 50);
      await assert.rejects(list(stalled, { formats, signal: controller.signal }), { name: 'AbortError' });
    }
  });

  test('what looks like the end of a stream within stored data is not one', async () => {
    const files = { inner: joined(content('before', 100 * KiB), packed, 'YZYZZ', content('after', 100 * KiB)) };
    const outer = compress('xz', gnuTar(files));
    assert(outer.includes(joined(packed.subarray(-12), 'YZYZZ')));
    for (const source of sources(outer)) assert.deepEqual(await treeOf(source), asTree(files));
  });

  test('many are read at once', async () => {
    const trees = await Promise.all(Array.from({ length: 20 }, () => treeOf(packed)));
    assert.deepEqual(trees, Array(20).fill(asTree(FILES)));
  });

  test('the largest presets, blocks and the CRC checks are read', async () => {
    for (const flags of [['-9'], ['-9e'], ['-T2', '--block-size=50000'], ['-Ccrc32'], ['-Cnone']])
      assert.deepEqual(await treeOf(compress('xz', TAR, ...flags)), asTree(FILES));
  });

  test('what the library lacks is named', async () => {
    for (const [flags, message] of [
      [['-Csha256'], /a SHA-256 check/],
      [['--x86', '--lzma2'], /the x86 filter/],
      [['-T2', '--block-size=50000', '--arm', '--lzma2'], /the ARM filter/],
      [['--delta', '--lzma2'], /the delta filter/],
      [['--lzma2=preset=0,dict=96MiB'], /a dictionary of 96 MiB/],
    ]) {
      for (const source of sources(compress('xz', TAR, ...flags)))
        await assert.rejects(treeOf(source), { code: 'unsupported', message });
    }
  });
});

test("a zstd window's mantissa counts towards the limit", async () => {
  const packed = compress('zstd', 'text', '--long=27');
  assert.deepEqual(await treeOf(packed), { data: 'text' });
  // The zstd command writes powers of two only. Seven eighths more than 128 MiB are 240 MiB.
  packed[5] |= 7;
  assert.throws(() => run('zstd', ['-t'], { input: packed }), /251658240/);
  await assert.rejects(treeOf(packed), { code: 'limit' });
});

describe('a library whose inner parts have changed is refused', () => {
  const outcome = (tool, change) => {
    const script = `
      import { readFileSync } from 'node:fs';
      import { list } from 'tarhaul/read';
      import { ${tool} } from 'tarhaul/${tool}';
      ${change};
      await list(readFileSync(0), { formats: [${tool}] }).catch((error) => console.log(error.code, error.message));`;
    return `${run(process.execPath, ['--input-type=module', '-e', script], { input: compress(tool, 'text') })}`;
  };

  test('bzip2, when it no longer checks', () => {
    const change = `
      const { default: library } = await import('@openpgp/unbzip2-stream/lib/bzip2.js');
      const { decompress } = library;
      library.decompress = (...args) => { try { return decompress.apply(library, args); } catch { return null; } }`;
    assert.match(outcome('bzip2', change), /^unsupported .*unbzip2-stream@2\.0\.0/);
  });

  test('xz, when its streams cannot be separated', () => {
    const change = "delete (await import('xz-decompress')).default.XzReadableStream._getModuleInstance";
    assert.match(outcome('xz', change), /^unsupported .*xz-decompress@0\.2\.3/);
  });
});
