// What was left out is a later archive of the same download, or more files in the same folder.
import { content, KiB } from '../../support/content.js';
import { expect, test } from '../../support/fixtures.js';
import { asTree, GNU_TAR, readTree, run, scratch } from '../../support/judge.js';
import { checkedIn } from '../../support/parts.js';
import { folderTree, lendFolder, sha256 } from '../../support/saved-folder.js';

/** Two different files of one name and size. The second is missing at first. */
const serveScans = (server) => [server.file('1/scan.tif', KiB), server.file('2/scan.tif', KiB, { status: 404 }, {})];
const SCANS = { 'scan.tif': content('1/scan.tif', KiB), 'scan (1).tif': content('2/scan.tif', KiB) };

test('both archives extract into one folder, and one check covers every file @core', async ({ tab, server }) => {
  const { paths, rest } = await tab.run(async (urls) => {
    const job = bundle(urls, { manifest: true, onError: 'skip' });
    const first = await upload(await job.blob());
    const rest = job.report.skipped.map(({ input }) => input);
    return { rest, paths: [first, await upload(await bundle(rest, { manifest: true }).blob())] };
  }, serveScans(server));
  expect(rest).toEqual([`${server.url}/2/scan.tif`]);
  const folder = scratch();
  for (const path of paths) run(GNU_TAR, ['-xmf', path, '-C', folder]);
  expect(readTree(folder)).toMatchObject(asTree({ ...SCANS, 'MISSING.txt': 'No file is left out any more.\n' }));
  expect(checkedIn(folder)).toBe(2);
});

test('a retry of some keeps the others in MISSING.txt, and any other list is a download of its own', async ({
  tab,
  server,
}) => {
  const urls = [...serveScans(server), '/gone'];
  const [other, retry] = await tab.run(async (urls) => {
    const job = bundle(urls, { manifest: true, onError: 'skip' });
    await job.blob();
    const [second] = job.report.skipped.map(({ input }) => input);
    const namesIn = async (inputs) => {
      const files = await readFiles(await bundle(inputs, { manifest: true }).blob());
      return [[...files.keys()], await files.get('MISSING.txt')?.text()];
    };
    return [await namesIn([second, { name: 'note', data: '' }]), await namesIn([second])];
  }, urls);
  expect(other[0]).toEqual(['scan.tif', 'note', 'SHA256SUMS']);
  expect(retry).toEqual([
    ['scan (1).tif', 'SHA256SUMS', 'MISSING.txt'],
    expect.stringMatching(/left out:\n\ngone: .*404.\n$/),
  ]);
});

for (const overwrite of [false, true]) {
  test(`a folder gets both files of one name, with overwrite: ${overwrite}`, async ({ tab, server, engine }) => {
    test.skip(engine === 'webkit', 'WebKitGTK has no origin-private file system.');
    await lendFolder(tab);
    const { existing } = await tab.run(
      async ([urls, overwrite]) => {
        await intoFolder(urls, { manifest: true, onError: 'skip', overwrite });
        return intoFolder(
          latest.job.report.skipped.map(({ input }) => input),
          { manifest: true, overwrite },
        );
      },
      [serveScans(server), overwrite],
    );
    expect(existing).toEqual([]);
    const SHA256SUMS = Object.entries(SCANS)
      .map(([name, bytes]) => `${sha256(bytes)}  ${name}\n`)
      .join('');
    expect(await folderTree(tab)).toEqual(asTree({ ...SCANS, SHA256SUMS }));
  });
}

test('a list stays a retry until its files have come, and archiveSize knows it', async ({ tab, server }) => {
  const urls = serveScans(server);
  server.file('2/scan.tif', KiB, { status: 404 }, { status: 404 }, {});
  const { size, blobSize, names } = await tab.run(async (urls) => {
    const options = { manifest: true, onError: 'skip', format: 'zip' };
    const job = bundle(
      urls.map((src) => ({ name: 'scan.tif', src, size: 1024 })),
      options,
    );
    await job.blob();
    const rest = job.report.skipped.map(({ input }) => input);
    await bundle(rest, options).blob();
    // A size is promised only where no file may be left out.
    const strict = { ...options, onError: 'fail' };
    const size = await archiveSize(rest, strict);
    const blob = await bundle(rest, strict).blob();
    return { size, blobSize: blob.size, names: [...(await readFiles(blob, { formats: [zip] })).keys()] };
  }, urls);
  expect([size, names]).toEqual([blobSize, ['scan (1).tif', 'SHA256SUMS', 'MISSING.txt']]);
});

for (const again of ['the same array', 'the report']) {
  test(`a retry that is repeated from ${again} gives the same names`, async ({ tab, server }) => {
    const paths = await tab.run(
      async ([urls, again]) => {
        const options = { manifest: true, onError: 'skip' };
        const job = bundle(urls, options);
        const restOf = () => job.report.skipped.map(({ input }) => input);
        const blobs = [await job.blob()];
        const rest = restOf();
        blobs.push(await bundle(rest, options).blob());
        blobs.push(await bundle(again === 'the report' ? restOf() : rest, options).blob());
        return Promise.all(blobs.map((blob) => upload(blob)));
      },
      [serveScans(server), again],
    );
    for (const kept of [paths, [paths[0], paths[2]]]) {
      const folder = scratch();
      for (const path of kept) run(GNU_TAR, ['-xmf', path, '-C', folder]);
      expect(readTree(folder)).toMatchObject(asTree(SCANS));
      expect(checkedIn(folder)).toBe(2);
    }
  });
}

test('a copy of a retry that has brought only some of its files is a retry too', async ({ tab, server }) => {
  const names = await tab.run(
    async (urls) => {
      const job = bundle(urls, { onError: 'skip' });
      await job.blob();
      const rest = job.report.skipped.map(({ input }) => input);
      await bundle([...rest], { onError: 'skip' }).blob();
      return [...(await readFiles(await bundle([...rest], { onError: 'skip' }).blob())).keys()];
    },
    [...serveScans(server), '/gone'],
  );
  expect(names).toEqual(['scan (1).tif']);
});
