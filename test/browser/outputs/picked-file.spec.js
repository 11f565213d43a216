import { MiB } from '../../support/content.js';
import { expect, test } from '../../support/fixtures.js';
import { assertWhole } from '../../support/judge.js';

test('a bad plain list is refused before the picker opens', async ({ tab }) => {
  const outcome = await tab.run(async () => {
    let opened = 0;
    globalThis.showSaveFilePicker = () => opened++;
    const codes = [];
    for (const inputs of [['/f', { name: 'a', url: '/f' }], ['http://['], { a: 5 }, '/f'])
      codes.push((await failure(bundle(inputs).save('a.tar'))).code);
    return [opened, ...new Set(codes)];
  });
  expect(outcome).toEqual([0, 'invalid-input']);
});

test.describe('the picked file @chromium', () => {
  test.beforeEach(({ tab, server }) => {
    server.file('f', 3 * MiB);
    server.file('slow', 3 * MiB, { stallAt: 2 * MiB });
    return tab.run(async () => {
      globalThis.root = await navigator.storage.getDirectory();
      globalThis.handle = await root.getFileHandle('out', { create: true });
      globalThis.showSaveFilePicker = async () => handle;
    });
  });

  const textOf = (tab) =>
    tab.run(() =>
      handle.getFile().then(
        (file) => file.text(),
        ({ name }) => name,
      ),
    );

  const ENDINGS = {
    'a 404': () => failure(bundle(['/f', '/missing']).save('a.tar')),
    'a bad entry in a lazy list': () => failure(bundle([null].values()).save('a.tar')),
    'a cancel while the picker is open': () => {
      const job = bundle(['/f']);
      const saving = failure(job.save('a.tar'));
      job.cancel();
      return saving;
    },
    'a cancel halfway': () => {
      const job = bundle(['/slow'], { onProgress: ({ bytes }) => bytes && job.cancel() });
      return failure(job.save('a.tar'));
    },
  };

  for (const [what, end] of Object.entries(ENDINGS)) {
    test(`is removed after ${what}`, async ({ tab }) => {
      await tab.run(end);
      await expect.poll(() => textOf(tab)).toBe('NotFoundError');
    });
  }

  test('stays as it was after a failure, if it has content', async ({ tab }) => {
    await tab.run(async () => new Blob(['mine']).stream().pipeTo(await handle.createWritable()));
    await tab.run(ENDINGS['a 404']);
    await tab.page.waitForTimeout(300);
    expect(await textOf(tab)).toBe('mine');
  });
});

test('a file of a folder that could not be opened can be passed again, and keeps its path @chromium', async ({
  tab,
}) => {
  const path = await tab.run(async () => {
    const folder = await (await navigator.storage.getDirectory()).getDirectoryHandle('top', { create: true });
    const file = await folder.getFileHandle('a', { create: true });
    await new Response('fresh').body.pipeTo(await file.createWritable());
    const { getFile } = FileSystemFileHandle.prototype;
    FileSystemFileHandle.prototype.getFile = () => Promise.reject(new DOMException('In use', 'NotReadableError'));
    const job = bundle(folder, { onError: 'skip' });
    await job.blob();
    FileSystemFileHandle.prototype.getFile = getFile;
    return (await attempt(job.report.skipped.map(({ input }) => input))).path;
  });
  assertWhole(path, { 'top/a': 'fresh' });
});
