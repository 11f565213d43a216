import assert from 'node:assert/strict';
import { readdirSync, readFileSync, symlinkSync, utimesSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, test } from 'node:test';
import { entries, list, readEntry } from 'tarhaul/read';
import { zip } from 'tarhaul/zip';
import { formats, inChunks, madeBy, sources, treeOf } from '../../support/archives.js';
import { content, GiB, KiB, MiB } from '../../support/content.js';
import { makeFolder } from '../../support/folder.js';
import { asTree, python, run, SEVEN_ZIP, scratch, toFile } from '../../support/judge.js';
import { seeded } from '../../support/random.js';
import { byPython, CENTRAL, CountingBlob, SMALL_FILES, ZIP_FILES } from '../../support/zips.js';

async function assertReads(bytes, files, options) {
  for (const source of sources(bytes)) assert.deepEqual(await treeOf(source, options), asTree(files));
}

const names = async (source, options) => (await list(source, { formats, ...options })).map(({ name }) => name);

describe('zips of other tools', () => {
  for (const [tool, ...flags] of [
    ['zip', '-q'],
    ['zip', '-q', '-0'],
    ['zip', '-q', '-fd'],
    ['zip', '-q', '-fz'],
    [SEVEN_ZIP, 'a'],
    [SEVEN_ZIP, 'a', '-mm=Deflate64'],
    ['bsdtar', '--format=zip', '-cf'],
    ['bsdtar', '--format=zip', '--options=zip:zip64', '-cf'],
    ['jar', 'cMf'],
  ]) {
    test(`${tool} ${flags.join(' ')} is read whole`, () => assertReads(madeBy(tool, flags, ZIP_FILES), ZIP_FILES));
  }

  test('deflate is read without DecompressionStream too', async (t) => {
    t.mock.method(globalThis, 'DecompressionStream', () => assert.fail());
    await assertReads(madeBy('zip', ['-q'], ZIP_FILES), ZIP_FILES);
  });

  test('entries can be read after the loop, all at once and twice', async () => {
    const all = [];
    for await (const entry of entries(new Blob([madeBy('zip', ['-q'], ZIP_FILES)]), { formats })) all.push(entry);
    const read = async (entry) => [entry.name, await entry.bytes()];
    const files = await Promise.all([...all, ...all.toReversed()].map(read));
    for (const [name, bytes] of files) assert(Buffer.from(ZIP_FILES[name]).equals(bytes));
  });

  test('a method that is not read is named, and the zip is still listed', async () => {
    const bytes = madeBy(SEVEN_ZIP, ['a', '-mm=LZMA'], { text: 'text '.repeat(999) });
    assert.deepEqual(await names(bytes), ['text']);
    await assert.rejects(treeOf(bytes), { code: 'unsupported', entry: 'text', message: /LZMA/ });
  });

  test('flags may differ between the two headers, but the method and the checksum may not', async () => {
    const bytes = madeBy('zip', ['-q'], SMALL_FILES);
    const flipped = (offset, bit) => Buffer.from(bytes).fill(bytes[offset] ^ bit, offset, offset + 1);
    for (const header of [6, bytes.indexOf(CENTRAL) + 8]) {
      await assertReads(flipped(header, 8), SMALL_FILES);
      await assertReads(flipped(header + 1, 8), SMALL_FILES);
    }
    for (const offset of [8, 14]) await assert.rejects(treeOf(flipped(offset, 8)), { code: 'corrupt' });
  });

  test('a comment that looks like an end, and padding, are passed over', async () => {
    const bytes = byPython("z.writestr('a', 'x'); z.comment = b'PK\\5\\6' + bytes(18)");
    await assertReads(bytes, { a: 'x' });
    await assertReads(Buffer.concat([madeBy('zip', ['-q'], { a: 'x' }), Buffer.alloc(60_000)]), { a: 'x' });
  });

  test('a zip that is cut behind a stored zip is not mistaken for that one', async () => {
    const bytes = madeBy('zip', ['-q', '-0'], { inner: madeBy('zip', ['-q'], SMALL_FILES), after: content('a', 9000) });
    await assert.rejects(names(bytes.subarray(0, 8000)), { code: 'truncated' });
  });
});

describe('names, dates and links', () => {
  test('dates before 1970 and after 2038 are right', async () => {
    for (const year of [1960, 2001, 2040, 2100]) {
      const cwd = makeFolder({ a: 'x' });
      const date = new Date(Date.UTC(year, 5, 7, 8, 9, 11));
      utimesSync(join(cwd, 'a'), date, date);
      run('zip', ['-q', 'info.zip', 'a'], { cwd });
      run('bsdtar', ['-acf', 'bsd.zip', 'a'], { cwd });
      run(SEVEN_ZIP, ['a', 'ntfs.zip', 'a'], { cwd });
      for (const name of ['info.zip', 'bsd.zip', 'ntfs.zip'])
        assert.deepEqual((await list(readFileSync(join(cwd, name)), { formats }))[0].mtime, date, name);
    }
    const [{ mtime }] = await list(byPython("z.writestr(ZipInfo('a', (2040, 1, 2, 3, 4, 6)), '')"), { formats });
    assert.deepEqual(mtime, new Date(2040, 0, 2, 3, 4, 6));
  });

  test('backslashes separate folders where unzip takes them so', async () => {
    const from = (system) =>
      byPython(String.raw`
for name, data in [('top\\sub\\', ''), ('top\\sub\\a.txt', 'a')]:
  info = ZipInfo(name); info.create_system = ${system}; z.writestr(info, data); info.external_attr = 0`);
    const infos = await list(from(0), { formats });
    assert.deepEqual(
      infos.map(({ name, type }) => `${type} ${name}`),
      ['directory top/sub', 'file top/sub/a.txt'],
    );
    assert.deepEqual(await treeOf(from(0), { strip: 1 }), { 'sub/a.txt': 'a' });
    assert.deepEqual(await names(from(3)), ['top\\sub\\', 'top\\sub\\a.txt']);
  });

  test('a name that is not UTF-8 is CP437, as Python reads it', async () => {
    const bytes = byPython("z.writestr('n' * 128, '')");
    const upper = Buffer.from(Array.from({ length: 128 }, (_, index) => 128 + index));
    for (const offset of [30, bytes.indexOf(CENTRAL) + 46]) upper.copy(bytes, offset);
    const script = 'import sys, json, zipfile; print(json.dumps(zipfile.ZipFile(sys.argv[1]).namelist()))';
    assert.deepEqual(await names(bytes), JSON.parse(python(script, await toFile(bytes))));
  });

  test('a Unicode path field counts unless the entry has been renamed since', async () => {
    const bytes = byPython(`
for name in ['old', 'new']:
  info = ZipInfo(name); info.extra = struct.pack('<HHBI', 0x7075, 7, 1, zlib.crc32(b'old')) + b'\\xc3\\xa9'
  z.writestr(info, '')`);
    assert.deepEqual(await names(bytes), ['é', 'new']);
  });

  test('a symlink has its target, and a file its owner', async () => {
    const cwd = makeFolder({ a: 'x' });
    symlinkSync('a', join(cwd, 'soft'));
    run('zip', ['-qy', 'out.zip', 'a', 'soft'], { cwd });
    const [file, link] = await list(readFileSync(join(cwd, 'out.zip')), { formats });
    assert.deepEqual([file.uid, link.type, link.linkname], [process.getuid(), 'symlink', 'a']);
  });
});

describe('a zip behind other data', () => {
  test('a zipapp is read', async () => {
    const files = { '__main__.py': 'print(1)' };
    const path = join(scratch(), 'app.pyz');
    python('import sys, zipapp; zipapp.main(sys.argv[1:])', makeFolder(files), '-p', '/bin/python3', '-o', path);
    await assertReads(readFileSync(path), files);
    await assert.rejects(list(readFileSync(path)), { code: 'unsupported', message: /'tarhaul\/zip'/ });
  });

  test('a self-extractor is read, with its offsets adjusted or not, and with a signature behind it', async () => {
    const program = Buffer.concat([Buffer.from('MZ'), content('program', 200 * KiB)]);
    for (const flags of [['-q'], ['-q', '-fz']]) {
      const joined = Buffer.concat([program, madeBy('zip', flags, SMALL_FILES)]);
      await assertReads(joined, SMALL_FILES);
      await assertReads(Buffer.concat([joined, content('signature', 9000)]), SMALL_FILES);
    }
    const path = await toFile(Buffer.concat([program, madeBy('zip', ['-q'], SMALL_FILES)]), 'a.exe');
    run('zip', ['-qA', path]);
    await assertReads(readFileSync(path), SMALL_FILES);
  });

  test('any prefix will do in a Blob, and a program without a zip is not an archive', async () => {
    const blob = new Blob(['anything', madeBy(SEVEN_ZIP, ['a', '-mm=Deflate64'], ZIP_FILES)]);
    assert.deepEqual(await treeOf(blob), asTree(ZIP_FILES));
    for (const source of sources(Buffer.from('#!/bin/sh\necho')))
      await assert.rejects(names(source), { code: 'unsupported', message: /not an archive/ });
  });
});

test('every part of a split zip is named as such', async () => {
  const cwd = makeFolder({ noise: content('noise', 150 * KiB) });
  run('zip', ['-q', '-s', '64k', '../a.zip', 'noise'], { cwd });
  run(SEVEN_ZIP, ['a', '-v64k', '../b.zip', 'noise'], { cwd });
  const refusal = { code: 'unsupported', message: /split zip/ };
  const parts = readdirSync(dirname(cwd)).filter((name) => name.includes('.z'));
  assert.equal(parts.length, 6);
  const bytesOf = (name) => readFileSync(join(dirname(cwd), name));
  for (const name of parts) await assert.rejects(names(new File([bytesOf(name)], name)), refusal, name);
  for (const name of ['a.z01', 'a.zip', 'b.zip.003'])
    for (const source of sources(bytesOf(name))) await assert.rejects(names(source), refusal, name);
});

describe('how much is read', () => {
  test('one small file comes out of 1 GiB with under 1 MiB read', async () => {
    // The large file's zeros are never written or held.
    const bytes = byPython(`
for index in range(2000): z.writestr(f'f{index}', str(index))
z.writestr('large', ''); info = z.getinfo('large'); info.file_size = info.compress_size = ${GiB}`);
    const directory = bytes.indexOf(CENTRAL);
    bytes.writeUInt32LE(directory + GiB, bytes.length - 6);
    const zeros = new Blob([Buffer.alloc(MiB)]);
    const parts = [bytes.subarray(0, directory), ...Array(KiB).fill(zeros), bytes.subarray(directory)];
    const blob = new CountingBlob(parts);
    assert.equal(await (await readEntry(blob, 'f1500', { formats })).text(), '1500');
    assert(blob.bytesRead < MiB / 2 && blob.reads <= 5, `${blob.bytesRead} bytes in ${blob.reads} reads`);
  });

  test('10,000 tiny files take a few reads', async () => {
    const blob = new CountingBlob([byPython("for index in range(10000): z.writestr(f'f{index}', 'x' * 100)")]);
    assert.equal(Object.keys(await treeOf(blob)).length, 10_000);
    assert(blob.reads < 20, `${blob.reads} reads`);
  });

  test('a stream is gathered only as far as maxTotalSize allows', async () => {
    let sent = 0;
    const start = madeBy('zip', ['-q'], SMALL_FILES);
    const pull = (controller) => (sent++ < 300 ? controller.enqueue(new Uint8Array(MiB)) : controller.close());
    const stream = new ReadableStream({ start: (controller) => controller.enqueue(start), pull });
    await assert.rejects(list(stream, { formats: [zip], maxTotalSize: MiB }), { code: 'limit' });
    assert(sent < 16);
    assert.equal((await names(inChunks(start, 99), { maxTotalSize: 10 * KiB })).length, 3);
  });

  test('a bomb that lies about its size gives no more than it states', async () => {
    for (const flag of ['-mm=Deflate', '-mm=Deflate64']) {
      const bomb = madeBy(SEVEN_ZIP, ['a', '-mx=1', flag], { zeros: Buffer.alloc(8 * MiB) });
      for (const stated of [10, 200 * KiB]) {
        for (const offset of [22, bomb.lastIndexOf(CENTRAL) + 24]) bomb.writeUInt32LE(stated, offset);
        let given = 0;
        const drain = async () => {
          for await (const entry of entries(bomb, { formats }))
            for await (const chunk of entry.stream()) given += chunk.length;
        };
        await assert.rejects(drain(), { code: 'corrupt', entry: 'zeros' });
        assert(given <= stated);
      }
    }
  });

  test("an abort in the middle of an entry rejects with the signal's reason", async () => {
    for (const method of ['Deflate', 'Deflate64']) {
      const hex = content('hex', 3 * MiB).toString('hex');
      const bytes = madeBy(SEVEN_ZIP, ['a', '-mx=1', `-mm=${method}`], { hex });
      const controller = new AbortController();
      const reason = new Error('enough');
      const drain = async () => {
        for await (const entry of entries(bytes, { formats, signal: controller.signal }))
          for await (const _ of entry.stream()) controller.abort(reason);
      };
      await assert.rejects(drain(), (error) => error === reason);
    }
  });
});

test('a damaged zip gives a coded error or the right content, never anything else', async () => {
  const files = { ...SMALL_FILES, long: 'long '.repeat(20_000) };
  const contents = new Set([...Object.values(asTree(files)), '']);
  const zips = [
    madeBy('zip', ['-q'], files),
    madeBy('zip', ['-q', '-fz'], files),
    madeBy('zip', ['-q', '-P', 'secret'], files),
    madeBy(SEVEN_ZIP, ['a', '-psecret', '-mem=AES256'], files),
    madeBy(SEVEN_ZIP, ['a', '-mm=Deflate64'], files),
  ];
  for (let seed = 0; seed < Number(process.env.ZIP_SEEDS ?? 1000); seed++) {
    const random = seeded(seed);
    let bytes = Buffer.from(random.pick(zips));
    for (let count = 1 + random.below(3); count; count--) {
      const at = random.below(bytes.length);
      if (random.chance(0.7)) bytes[at] ^= 1 << random.below(8);
      else bytes.fill(random.pick([0, 255]), at, Math.min(bytes.length, at + 4));
    }
    if (random.chance(0.1)) bytes = bytes.subarray(0, random.below(bytes.length));
    const tree = await treeOf(bytes, { password: 'secret' }).catch((error) => {
      assert.equal(error.name, 'TarhaulError', `seed ${seed}: ${error.stack}`);
      return {};
    });
    for (const found of Object.values(tree)) assert(contents.has(found) || found.startsWith('-> '), `seed ${seed}`);
  }
});
