import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { compress, gnuTar, madeBy } from '../../support/archives.js';
import { content, KiB, MiB } from '../../support/content.js';
import { expect, OUTPUTS, test } from '../../support/fixtures.js';
import { assertSoundZip, assertWhole, python, SEVEN_ZIP, scratch, ZIP_TOOLS } from '../../support/judge.js';

const FILES = { 'a.txt': 'hello', 'in/日本': content('n', 1200 * KiB) };
const serve = (server, name, bytes) => server.route(`/${name}`, (_, response) => response.end(bytes));

test('every format is read from a URL and from a Blob, and repacked', async ({ tab, server }) => {
  const tar = gnuTar(FILES);
  const archives = [
    tar,
    ...['gzip', 'bzip2', 'xz', 'zstd'].map((tool) => compress(tool, tar)),
    madeBy(SEVEN_ZIP, ['a', '-mm=Deflate64'], FILES),
  ];
  for (const bytes of archives) {
    const paths = await tab.run(
      async (url) => {
        const repack = async (source) =>
          upload(await bundle(entries(source, { formats: [zip, bzip2, xz, zstd] })).blob());
        return [await repack(url), await repack(await (await fetch(url)).blob())];
      },
      serve(server, 'archive', bytes),
    );
    for (const path of paths) assertWhole(path, FILES, ['GNU tar']);
  }
});

test('a .tar.lzma is read, and a cut one refused @core', async ({ tab, server }) => {
  const bytes = compress('xz', gnuTar({ a: 'hello '.repeat(999) }), '--format=lzma');
  const read = (url) =>
    readEntry(url, 'a', { formats: [lzma] }).then(
      (file) => file.text(),
      ({ code }) => code,
    );
  expect(await tab.run(read, serve(server, 'whole', bytes))).toBe('hello '.repeat(999));
  expect(await tab.run(read, serve(server, 'cut', bytes.subarray(0, -20)))).toBe('truncated');
});

test('a URL that is a 404 is "http"', async ({ tab }) => {
  expect(await tab.run(() => failure(list('/gone.tar?secret')))).toMatchObject({
    code: 'http',
    status: 404,
    entry: 'gone.tar',
  });
});

test('listing a 10 GiB Blob of 100 entries reads under 10 MiB, and an entry is a slice', async ({ tab }) => {
  const { size, count, last, read } = await tab.run(async () => {
    const data = new Blob(Array(103).fill(new Blob([new Uint8Array(2 ** 20)])));
    const archive = await bundle(
      Array.from({ length: 100 }, (_, index) => ({ name: `${index}`, data })),
      { storage: 'memory' },
    ).blob();
    let read = 0;
    for (const method of ['arrayBuffer', 'bytes', 'stream', 'text']) {
      const original = Blob.prototype[method];
      Blob.prototype[method] = function () {
        read += this.size;
        return original.call(this);
      };
    }
    return {
      size: archive.size,
      count: (await list(archive)).length,
      last: (await readEntry(archive, '99')).size,
      read,
    };
  });
  expect(size).toBeGreaterThan(10 * 2 ** 30);
  expect([count, last]).toEqual([100, 103 * MiB]);
  expect(read).toBeGreaterThan(0);
  expect(read).toBeLessThan(10 * MiB);
});

for (const output of OUTPUTS) {
  test(`a zip survives a cut, and then a failure and a resume, in ${output}`, async ({ tab, server }) => {
    const urls = [server.file('a', 2 * MiB, { cutAt: MiB }, {}), server.file('b', 400, { status: 404 }, {})];
    const { error, path, report } = await tab.run(
      async ([urls, output]) => {
        const options = { format: zip, resumeKey: 'k', concurrency: 1, retry: { delay: 5 } };
        return { ...(await attempt(urls, options, output)), ...(await attempt(urls, options, output)) };
      },
      [urls, output],
    );
    expect([error.status, report.resumedBytes]).toEqual([404, 2 * MiB]);
    assertSoundZip(path);
    assertWhole(path, { a: content('a', 2 * MiB), b: content('b', 400) }, ZIP_TOOLS);
  });
}

test.describe('extract @chromium', () => {
  /** Extracts into "out", beside a file "secret", and gives all that the origin's file system then holds. */
  const extractIn = (tab, url, options, existing = {}) =>
    tab.run(
      async ([url, options, existing]) => {
        const root = await navigator.storage.getDirectory();
        const out = await root.getDirectoryHandle('out', { create: true });
        for (const [name, text] of Object.entries(existing)) {
          await new Blob([text])
            .stream()
            .pipeTo(await (await out.getFileHandle(name, { create: true })).createWritable());
        }
        const result = await extract(url, out, options).catch(({ code }) => ({ code, skipped: [] }));
        return {
          ...result,
          skipped: result.skipped.map(({ name, error }) => `${name}: ${error.code}`),
          path: (await attempt(root)).path,
        };
      },
      [url, options, existing],
    );

  test('writes the tree, and keeps or replaces what is there', async ({ tab, server }) => {
    const url = serve(server, 'a.tgz', compress('gzip', gnuTar({ ...FILES, 'empty/': '' })));
    const tree = { 'out/in/日本': FILES['in/日本'], 'out/empty/': '' };
    const kept = await extractIn(tab, url, { keepExisting: true }, { 'a.txt': 'mine' });
    expect(kept).toMatchObject({ files: 1, skipped: ['a.txt: busy'] });
    assertWhole(kept.path, { ...tree, 'out/a.txt': 'mine' });
    assertWhole((await extractIn(tab, url)).path, { ...tree, 'out/a.txt': 'hello' });
  });

  test('writes nothing outside the folder, and reports what it cannot create', async ({ tab, server }) => {
    const file = join(scratch(), 'evil.tar');
    const script = `import sys, tarfile
with tarfile.open(sys.argv[1], 'w') as tar:
  for name, kind, link in [('../x', b'0', ''), ('/abs', b'0', ''), ('a\\\\..\\\\..\\\\y', b'0', ''), ('up', b'2', '..'), ('up/z', b'0', ''),
      ('steal', b'1', '../secret'), ('grab', b'1', 'mine'), ('ok', b'0', ''), ('copy', b'1', 'ok'), ('soft', b'2', 'ok'), ('ok/under', b'0', ''), ('pipe', b'6', '')]:
    info = tarfile.TarInfo(name); info.type = kind; info.linkname = link; tar.addfile(info)`;
    python(script, file);
    const { files, skipped, path } = await extractIn(
      tab,
      serve(server, 'evil.tar', readFileSync(file)),
      {},
      { mine: 'm' },
    );
    expect(skipped).toEqual([
      ...['../x', '/abs', 'a\\..\\..\\y', 'up', 'steal'].map((name) => `${name}: unsafe-path`),
      'grab: not-found',
      ...['soft', 'ok/under', 'pipe'].map((name) => `${name}: unsupported`),
    ]);
    expect(files).toBe(3);
    assertWhole(path, { 'out/up/z': '', 'out/ok': '', 'out/copy': '', 'out/mine': 'm' });
  });

  test("passes over the entry for a zip's own root", async ({ tab, server }) => {
    const file = join(scratch(), 'root.zip');
    python(
      "import sys, zipfile; z = zipfile.ZipFile(sys.argv[1], 'w'); z.writestr('/', ''); z.writestr('a', 'a'); z.close()",
      file,
    );
    const result = await tab.run(
      async (url) => extract(url, await navigator.storage.getDirectory(), { formats: [zip] }),
      serve(server, 'root.zip', readFileSync(file)),
    );
    expect(result).toEqual({ files: 1, skipped: [] });
  });

  test('leaves no half-written file', async ({ tab, server }) => {
    const url = serve(server, 'cut.tar', gnuTar({ a: 'x', big: content('big', MiB) }).subarray(0, 500_000));
    const fresh = await extractIn(tab, url);
    expect(fresh.code).toBe('truncated');
    assertWhole(fresh.path, { 'out/a': 'x' });
    assertWhole((await extractIn(tab, url, {}, { big: 'old' })).path, { 'out/a': 'x', 'out/big': 'old' });
  });
});
