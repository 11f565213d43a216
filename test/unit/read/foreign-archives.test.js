// Archives as other programs write them, where they bend their format or are of another altogether.
import assert from 'node:assert/strict';
import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { describe, test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { bundle } from 'tarhaul';
import { entries, list, readEntry, readFiles } from 'tarhaul/read';
import { zip } from 'tarhaul/zip';
import { compress, formats, gnuTar, reseal, sources, treeOf } from '../../support/archives.js';
import { GiB, MiB } from '../../support/content.js';
import { makeFolder } from '../../support/folder.js';
import { asTree, extractTree, python, run, scratch, toFile } from '../../support/judge.js';
import { javaUnzip } from '../../support/unzippers.js';
import { byPython, CENTRAL } from '../../support/zips.js';

const names = async (source, options) => (await list(source, { formats, ...options })).map(({ name }) => name);
const refuses = (source, code, message, options) => assert.rejects(treeOf(source, options), { code, message });

describe('an old-style directory that states a size', () => {
  const FILES = { 'd/a': 'hi', b: '' };
  const withDirectory = (flag, body) => {
    const header = Buffer.from(gnuTar({ d: 'x'.repeat(1024) }).subarray(0, 512));
    header.write('d/');
    header.write(flag, 156);
    return Buffer.concat([reseal(header), body, gnuTar(FILES)]);
  };
  for (const flag of ['0', '\0', '7']) {
    test(`of type ${JSON.stringify(flag)} swallows no entry, as GNU tar and bsdtar extract it`, async () => {
      const bytes = withDirectory(flag, Buffer.alloc(0));
      for (const tool of ['GNU tar', 'bsdtar']) assert.deepEqual(extractTree(await toFile(bytes), tool), asTree(FILES));
      for (const source of sources(bytes)) assert.deepEqual(await treeOf(source), asTree(FILES));
      assert.equal((await list(bytes))[0].size, 0);
    });
  }
  test('is refused where content does follow, on which they disagree', async () => {
    for (const fill of ['x', 0])
      await refuses(withDirectory('0', Buffer.alloc(1024, fill)), 'corrupt', /"d".*directory has content/);
  });
});

test("a zip's attributes give a mode only where they can be one", async () => {
  const MODES = [
    [0, 0x80020, 0o644],
    [0, 0x100020, 0o644],
    [0, 0x480020, 0o644],
    [11, 0x5f0020, 0o644],
    [3, 0x80020, 0o644],
    [0, 0o600 * 2 ** 16, 0o600],
    [0, 0o100755 * 2 ** 16 + 0x8020, 0o755],
    [3, 0o100444 * 2 ** 16, 0o444],
  ];
  const bytes = byPython(`
for index, (host, attributes, _) in enumerate(${JSON.stringify(MODES)}):
  info = ZipInfo(str(index)); info.create_system = host; info.external_attr = attributes; z.writestr(info, '')`);
  assert.deepEqual(
    (await list(bytes, { formats })).map(({ mode }) => mode),
    MODES.map(([, , mode]) => mode),
  );
});

describe('a zip over 4 GiB without Zip64', () => {
  const unsupported = { code: 'unsupported', message: /over 4 GiB without Zip64/ };

  test('is refused where the archive is that large', async () => {
    // Its one stored file of 9 bytes grows by 4 GiB, which changes none of the low 32 bits.
    const small = byPython("z.writestr('a', '123456789')");
    const parts = [small.subarray(0, 35), small.subarray(35)];
    // Node cannot slice a Blob of that size.
    const sparse = (start, end) => ({
      [Symbol.toStringTag]: 'Blob',
      size: end - start,
      slice: (from, to = end - start) => sparse(start + from, Math.min(end, start + to)),
      arrayBuffer: async () =>
        Uint8Array.from(
          { length: end - start },
          (_, at) => parts[0][start + at] ?? parts.at(-1)[start + at - 35 - 4 * GiB] ?? 0,
        ).buffer,
    });
    await assert.rejects(names(sparse(0, small.length + 4 * GiB)), unsupported);
  });

  /** One deflated entry with a descriptor: zeros, of which the size has lost 4 GiB. */
  function wrapped(mebibytes) {
    const path = join(scratch(), 'a.zip');
    const script = `import struct, sys, zlib
c = zlib.compressobj(9, 8, -15); piece = c.compress(bytes(2 ** 20)) + c.flush(zlib.Z_FULL_FLUSH)
data = piece * (4096 + ${mebibytes}) + c.flush(); sizes = struct.pack('<III', 0, len(data), ${mebibytes} * 2 ** 20)
shared = struct.pack('<HHHHH', 20, 8, 8, 0, 33)
body = b'PK\\3\\4' + shared + bytes(12) + struct.pack('<HH', 1, 0) + b'a' + data + b'PK\\7\\10' + sizes
central = b'PK\\1\\2\\25\\3' + shared + sizes + struct.pack('<H', 1) + bytes(16) + b'a'
open(sys.argv[1], 'wb').write(body + central + b'PK\\5\\6' + struct.pack('<IHHIIH', 0, 1, 1, len(central), len(body), 0))`;
    python(script, path);
    return readFileSync(path);
  }

  test('is refused where a file in it must be that large', () => assert.rejects(names(wrapped(1)), unsupported));
  test('is refused once a file proves that large', () => assert.rejects(treeOf(wrapped(8)), unsupported));
});

const CODE_PAGES = {
  cp437: 'Größe ñ',
  cp720: 'ملف',
  cp737: 'αρχείο',
  cp775: 'žąsis',
  cp850: 'Øre þ',
  cp852: 'Łódź',
  cp855: 'џеп',
  cp857: 'ığş',
  cp858: '€ Ø',
  cp862: 'קובץ',
  cp866: 'файл',
  cp874: 'ไฟล์',
  cp932: '表示ソ',
  cp936: '文件',
  cp949: '파일',
  cp950: '許功蓋',
  cp1252: 'é€ Bob’s œuvre Ÿ',
};

test("names in Windows' code pages are decoded, in a zip and in a tar", async () => {
  const encoded = JSON.parse(
    python(
      'import json, sys; print(json.dumps({k: v.encode(k).hex() for k, v in json.loads(sys.argv[1]).items()}))',
      JSON.stringify(CODE_PAGES),
    ),
  );
  for (const [encoding, name] of Object.entries(CODE_PAGES)) {
    const raw = Buffer.from(encoded[encoding], 'hex');
    const stand = 'Q'.repeat(raw.length);
    const [zipped, tar] = [byPython(`z.writestr('${stand}', '')`), gnuTar({ [stand]: '' })];
    raw.copy(zipped, zipped.indexOf(CENTRAL) + 46);
    raw.copy(tar);
    assert.deepEqual([await names(zipped, { encoding }), await names(reseal(tar), { encoding })], [[name], [name]]);
  }
  assert.equal((await names(gnuTar({ a: '' }), { encoding: 'IBM-850' })).length, 1);
  await refuses(gnuTar({ a: '' }), 'invalid-input', /code page/, { encoding: 'cp9999' });
});

test('repacking warns of nothing', async (t) => {
  const warn = t.mock.method(console, 'warn', () => {});
  await bundle(entries(gnuTar({ 'in/a': 'a' }, '--posix', 'in'))).blob();
  // This one does warn, and shows that a warning would have come by then.
  await bundle([], { retries: 1 }).blob();
  while (!warn.mock.calls.length) await sleep(10);
  assert.deepEqual(
    warn.mock.calls.map((call) => call.arguments[0]),
    ['tarhaul: The option retries is ignored. Use retry.'],
  );
});

describe('what looks like something else', () => {
  test('a zip or a gzip with "ustar" at byte 257 is no tar', async () => {
    const text = `${'x'.repeat(257 - 31)}ustar`.padEnd(600);
    const bytes = byPython(`z.writestr('a', '${text}')`);
    assert.equal(bytes.indexOf('ustar'), 257);
    for (const source of sources(bytes)) assert.deepEqual(await treeOf(source), asTree({ a: text }));
    const gzipped = Buffer.from(
      python("import gzip; print(gzip.compress(b'x' * 242 + b'ustar' * 99, 0).hex())").trim(),
      'hex',
    );
    assert.equal(gzipped.indexOf('ustar'), 257);
    assert.deepEqual(await names(gzipped), ['data']);
  });

  test('a zip is found before any amount of padding', async () => {
    const bytes = byPython("z.writestr('a', 'hello')");
    for (const zeros of [1, 65_535, 131_146, 131_147, 131_160, 196_700, MiB, 5 * MiB])
      assert.deepEqual(await treeOf(new Blob([bytes, new Uint8Array(zeros)])), { a: 'hello' }, `${zeros}`);
    await refuses(new Blob([bytes.subarray(0, 36), new Uint8Array(MiB)]), 'truncated', /ends too early/);
  });

  test('compressed zeros are a file, unless their name or length is that of an empty tar', async () => {
    const zeros = (length, name) => new File([compress('gzip', Buffer.alloc(length))], name);
    for (const [length, name, listed] of [
      [4096, 'disk.img.gz', ['disk.img']],
      [10240, 'zeros.gz', ['zeros']],
      [4096, '', ['data']],
      [4096, 'empty.tar.gz', []],
      [10240, 'empty.tgz', []],
      [10240, '', []],
      [1024, 'export', []],
    ])
      assert.deepEqual(await names(zeros(length, name)), listed, `${length} ${name}`);
    const named = run('gzip', ['-c', 'zeros'], { cwd: makeFolder({ zeros: Buffer.alloc(1024) }) });
    assert.deepEqual(await treeOf(named), asTree({ zeros: Buffer.alloc(1024) }));
  });

  test('a zip packed with bzip2 is listed without that format, and read with it', async () => {
    const bytes = byPython(`
info = ZipInfo('link'); info.create_system = 3; info.external_attr = 0o120777 << 16
z.writestr(info, 'a', ZIP_BZIP2); z.writestr('a', 'text ' * 99, ZIP_BZIP2)`);
    assert.deepEqual(await names(bytes, { formats: [zip] }), ['link', 'a']);
    await refuses(bytes, 'unsupported', /bzip2 from 'tarhaul\/bzip2'/, { formats: [zip] });
    assert.deepEqual(await treeOf(bytes), asTree({ link: '-> a', a: 'text '.repeat(99) }));
  });
});

test('a format that is not read is named', async () => {
  const cwd = makeFolder({ 'debian-binary': '2.0\n', a: 'a' });
  const written = (...flags) => run('bsdtar', ['-cf', '-', ...flags], { cwd });
  for (const [message, flags] of [
    [/is lz4,/, ['--lz4', 'a']],
    [/\.lz\)/, ['--lzip', 'a']],
    [/\.Z\)/, ['-Z', 'a']],
    [/\.deb/, ['--format=ar', 'debian-binary']],
    [/is ar,/, ['--format=ar', 'a']],
    [/\.iso/, ['--format=iso9660', 'a']],
    [/cpio/, ['--format=newc', 'a']],
    [/xar/, ['--format=xar', 'a']],
    [/7z/, ['--format=7zip', 'a']],
  ])
    for (const source of sources(written(...flags))) await refuses(source, 'unsupported', message);
});

test("a glob that names a folder gives its files, as tar's operands do", async () => {
  const bytes = run('tar', ['-cf', '-', '--sort=name', '.'], {
    cwd: makeFolder({ 'docs/in/a.md': '', 'docs2/b': '', c: '' }),
  });
  const asTar = `${run('tar', ['-tf', '-', './docs'], { input: bytes })}`.trim().split(/\/?\n/);
  for (const glob of ['docs', 'docs/', './docs', 'd?cs/']) assert.deepEqual(await names(bytes, { glob }), asTar, glob);
  assert.deepEqual(await names(bytes, { glob: ['!docs', '!docs2/'] }), ['.', './c']);
  assert.deepEqual(await names(bytes, { glob: 'docs*' }), ['./docs', './docs2']);
  await assert.rejects(readEntry(bytes, 'docs', { ignoreCase: true }), { code: 'not-found' });
});

test('a File has the type that its extension says', async () => {
  const TYPES = {
    'a.svg': 'image/svg+xml',
    'in.d/B.JPG': 'image/jpeg',
    'c.xlsx': 'application/vnd.openxmlformats-officedocument.spreadsheetml.sheet',
    png: '',
    'd.unheard': '',
  };
  const bytes = gnuTar(Object.fromEntries(Object.keys(TYPES).map((name) => [name, ''])));
  assert.deepEqual(Object.fromEntries([...(await readFiles(bytes))].map(([name, { type }]) => [name, type])), TYPES);
  assert.equal((await readEntry(bytes, 'a.svg')).type, 'image/svg+xml');
});

test("our zip's dates are right in Java, from 2038 on and before 1970 too", async () => {
  const dates = [
    '1965-03-04T05:06:07Z',
    '1975-01-01T00:00:01Z',
    '2038-01-19T03:14:08Z',
    '2040-06-07T08:09:11Z',
    '2110-01-01T00:00:01Z',
  ];
  const blob = await bundle(
    dates.map((date, index) => ({ name: `${index}`, data: '', mtime: new Date(date) })),
    { format: 'zip' },
  ).blob();
  const into = scratch();
  run('java', [...javaUnzip(), into], { input: Buffer.from(await blob.arrayBuffer()) });
  const wanted = dates.map((date) => new Date(date));
  assert.deepEqual(
    dates.map((_, index) => statSync(join(into, `${index}`)).mtime),
    wanted,
  );
  assert.deepEqual(
    (await list(blob, { formats })).map(({ mtime }) => mtime),
    wanted,
  );
});
