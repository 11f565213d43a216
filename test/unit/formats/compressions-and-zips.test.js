import assert from 'node:assert/strict';
import { readFileSync, statSync } from 'node:fs';
import { describe, test } from 'node:test';
import { archiveSize, bundle } from 'tarhaul';
import { entries, list, readEntry } from 'tarhaul/read';
import { zip } from 'tarhaul/zip';
import { compress, formats, gnuTar, inChunks, madeBy, sources, treeOf } from '../../support/archives.js';
import { content, KiB, MiB } from '../../support/content.js';
import { makeFolder } from '../../support/folder.js';
import {
  assertSoundZip,
  assertWhole,
  asTree,
  python,
  run,
  SEVEN_ZIP,
  scratch,
  toFile,
  ZIP_TOOLS,
} from '../../support/judge.js';
import { seeded } from '../../support/random.js';

const TEXT = readFileSync('package-lock.json');
const FILES = { text: TEXT, 'in/noise': content('noise', 300 * KiB), zeros: Buffer.alloc(MiB), 'é 日本': '' };
const TAR = gnuTar(FILES);

async function assertReads(bytes, files, options) {
  for (const source of sources(bytes)) assert.deepEqual(await treeOf(source, options), asTree(files));
}

for (const tool of ['gzip', 'bzip2', 'xz', 'zstd']) {
  describe(tool, () => {
    const packed = compress(tool, TAR);

    test('a tar is read, also in several members and with zero padding', async () => {
      await assertReads(packed, FILES);
      const halves = [TAR.subarray(0, 70_001), TAR.subarray(70_001)].map((half) => compress(tool, half, '-1'));
      await assertReads(Buffer.concat([...halves, Buffer.alloc(1000)]), FILES);
      assert.deepEqual(
        await treeOf(inChunks(compress(tool, gnuTar({ a: TEXT.subarray(0, 3000) })), 1)),
        asTree({ a: TEXT.subarray(0, 3000) }),
      );
    });

    test('a file that holds no tar is one entry', async () => {
      for (const data of [TEXT, Buffer.alloc(0), Buffer.alloc(200 * KiB), content('odd', 45)]) {
        const bytes = compress(tool, data);
        await assertReads(bytes, { data });
        const [entry] = await list(new File([bytes], 'notes.txt.gz'), { formats });
        assert.deepEqual([entry.name, entry.size], ['notes.txt', data.length]);
      }
    });

    test('a cut is "truncated", even in the last byte', async () => {
      for (const length of [8, 100_000, packed.length - 1])
        await assert.rejects(treeOf(packed.subarray(0, length)), { code: 'truncated' });
    });

    test('one flipped bit is "corrupt"', async () => {
      const random = seeded(1);
      for (let turn = 0; turn < 5; turn++) {
        const bytes = Buffer.from(packed);
        bytes[50_000 + random.below(200_000)] ^= 1 << random.below(8);
        await assert.rejects(treeOf(bytes), { code: 'corrupt' });
        await assert.rejects(readEntry(bytes, 'text', { formats }), { code: 'corrupt' });
      }
    });

    test('a small file that expands past maxTotalSize is refused before it has been read', async () => {
      const zeros = compress(tool, Buffer.alloc(8 * MiB), '-1');
      for (const start of [Buffer.alloc(0), compress(tool, gnuTar({ a: 'x' }))]) {
        let read = 0;
        const endless = new ReadableStream({
          pull: (controller) => controller.enqueue(new Uint8Array(read++ ? zeros : Buffer.concat([start, zeros]))),
        });
        await assert.rejects(list(endless, { formats, maxTotalSize: MiB }), { code: 'limit' });
        assert(read * zeros.length < 2 * MiB);
      }
    });
  });
}

test('a known format without its import says which to add', async () => {
  for (const [name, bytes] of [
    ...['bzip2', 'xz', 'zstd'].map((tool) => [tool, compress(tool, TAR)]),
    ['zip', madeBy('zip', ['-q'], FILES)],
  ]) {
    await assert.rejects(list(bytes), { code: 'unsupported', message: new RegExp(`'tarhaul/${name}'`) });
  }
});

test("gzip's stored name is used where the source has none", async () => {
  assert.deepEqual(await treeOf(run('gzip', ['-c', 'hello.txt'], { cwd: makeFolder({ 'hello.txt': 'hi' }) })), {
    'hello.txt': 'hi',
  });
});

test('an xz archive that is left early does not block the next', async () => {
  const bytes = compress('xz', TAR);
  for await (const _ of entries(bytes, { formats })) break;
  assert.deepEqual(await treeOf(bytes), asTree(FILES));
});

describe('reading zip', () => {
  test('deflate, Zip64 and Deflate64', async () => {
    await assertReads(madeBy('zip', ['-q'], FILES), FILES);
    await assertReads(madeBy('zip', ['-q', '-fz'], FILES), FILES);
    await assertReads(madeBy(SEVEN_ZIP, ['a', '-mm=Deflate64'], FILES), FILES);
  });

  test('a stored zip inside a zip stays one file', async () => {
    const files = { 'inner.zip': madeBy('zip', ['-q', '-0'], FILES), after: 'x' };
    await assertReads(
      run('bsdtar', ['-cf', '-', '--format=zip', '--options=zip:compression=store', 'inner.zip', 'after'], {
        cwd: makeFolder(files),
      }),
      files,
    );
  });

  test('UTF-8 names without the flag, and GBK names with encoding', async () => {
    const named = (bytes) =>
      Buffer.from(madeBy('zip', ['-q'], { wxyz: 'x' }).toString('latin1').replaceAll('wxyz', bytes), 'latin1');
    await assertReads(named('\xc3\xa9\xc3\xa8'), { éè: 'x' });
    await assertReads(named('\xd6\xd0\xce\xc4'), { 中文: 'x' }, { encoding: 'gbk' });
  });

  test('a cut, a flipped bit and a password each get their own code', async () => {
    const bytes = madeBy('zip', ['-q', '-0'], FILES);
    await assert.rejects(treeOf(bytes.subarray(0, 9999)), { code: 'truncated' });
    bytes[1000] ^= 1;
    await assert.rejects(treeOf(bytes), { code: 'corrupt', entry: 'text' });
    await assert.rejects(treeOf(madeBy('zip', ['-q', '-P', 'x'], FILES)), { code: 'unsupported' });
  });
});

describe('writing zip', () => {
  test('files, folders and names are whole, and archiveSize is exact', async () => {
    const files = { ...FILES, large: content('large', 3 * MiB), marker: 'PK\x07\x08' };
    const inputs = [
      ...Object.entries(files).map(([name, data]) => ({ name, data: new Blob([data]) })),
      { name: 'empty/' },
    ];
    for (const output of [(job) => job.blob(), (job) => new Response(job.stream()).blob()]) {
      const path = await toFile(await output(bundle(inputs, { format: zip })));
      assertSoundZip(path);
      assertWhole(path, { ...files, 'empty/': '' }, ZIP_TOOLS);
      assert.equal(statSync(path).size, await archiveSize(inputs, { format: zip }));
    }
  });

  test('modes, dates, owners and symlinks survive', async () => {
    const inputs = [
      { name: 'run', data: 'x', mode: 0o750, uid: 7, gid: 8 },
      { name: 'soft', type: 'symlink', linkname: 'run' },
    ];
    const blob = await bundle(inputs, { format: zip, mtime: 1_000_000_001_000 }).blob();
    const into = scratch();
    run('bsdtar', ['-xpf', await toFile(blob), '-C', into]);
    const { mode, mtimeMs } = statSync(`${into}/soft`);
    assert.deepEqual([mode & 0o777, mtimeMs], [0o750, 1_000_000_001_000]);
    const [file, link] = await list(blob, { formats });
    assert.deepEqual(
      [file.mode, file.uid, file.gid, +file.mtime, link.type, link.linkname],
      [0o750, 7, 8, mtimeMs, 'symlink', 'run'],
    );
  });

  test('no entries, and more than 65,535', async () => {
    for (const count of [0, 66_000]) {
      const path = await toFile(
        await bundle(
          Array.from({ length: count }, (_, index) => ({ name: `${index}`, data: '' })),
          { format: zip },
        ).blob(),
      );
      assertSoundZip(path);
      assert.equal(+python('import sys, zipfile; print(len(zipfile.ZipFile(sys.argv[1]).namelist()))', path), count);
    }
  });

  test('a hard link is refused by name, and so is gzip', async () => {
    const inputs = [
      { name: 'a', data: '' },
      { name: 'b', type: 'link', linkname: 'a' },
    ];
    await assert.rejects(bundle(inputs, { format: zip }).blob(), { code: 'unsupported', entry: 'b' });
    await assert.rejects(bundle([], { format: zip, gzip: true }).blob(), { code: 'invalid-input' });
  });
});
