// What the button says and offers once a download has ended.
import { content, KiB, MiB } from '../../support/content.js';
import {
  button,
  downloaded,
  events,
  expectZip,
  firstMiBStored,
  held,
  part,
  pickAs,
  picked,
  press,
  set,
  test,
} from '../../support/element.js';
import { expect } from '../../support/fixtures.js';
import { assertLocked, assertWhole } from '../../support/judge.js';

const filesOf = (...names) => Object.fromEntries(names.map((name) => [name, content(name, KiB)]));
const status = (page) => page.getByRole('status');

test.describe('the button @chromium', () => {
  test('a link download is handed over, and saved again without a request', async ({ open, server }) => {
    const page = await open();
    await set(page, { inputs: [server.file('a', KiB)] });
    await expectZip(page, 'Download all', filesOf('a'));
    await expect(status(page)).toHaveText('download.zip (1 kB) was handed to your browser.');
    expect(await expectZip(page, 'Save again', filesOf('a'))).toBe('download.zip');
    expect(server.requests('a')).toHaveLength(1);
  });

  test('the picker gets the type, and the name that the user chose is shown', async ({ open, server }) => {
    const page = await open({ attributes: 'filename="photos.tar.gz"' });
    await set(page, { inputs: [server.file('a', KiB)] });
    await pickAs(page, 'Mine.tar.gz');
    await press(page, 'Download all');
    await expect(status(page)).toHaveText('Saved Mine.tar.gz (1 kB).');
    const { suggestedName, types } = await page.evaluate(() => asked);
    expect([suggestedName, types[0].accept]).toEqual(['photos.tar.gz', { 'application/gzip': ['.tar.gz'] }]);
    assertWhole(await picked(page, 'Mine.tar.gz'), filesOf('a'));
  });

  test('after a reload, Continue tells of the empty file, and suggests its name', async ({ open, server }) => {
    const file = held(server);
    const page = await open({ attributes: 'resume-key="k"', children: `<a href="${file.src}">Big</a>` });
    await pickAs(page, 'Mine.zip');
    await press(page, 'Download all');
    await firstMiBStored(page);
    await page.reload();
    await expect(status(page)).toHaveText(/^Mine.zip stopped after 1.0 MB. The file on your disk is still empty/);
    await pickAs(page, 'Mine.zip');
    file.release();
    await press(page, 'Continue');
    await expect(status(page)).toContainText('Saved Mine.zip');
    expect(await page.evaluate(() => asked.suggestedName)).toBe('Mine.zip');
    assertWhole(await picked(page, 'Mine.zip'), file.files, ['7-Zip']);
  });

  test('it leads with what is missing, and gives each reason once', async ({ open, server }) => {
    const page = await open();
    const gone = Array.from({ length: 13 }, (_, index) => `/gone${index}`);
    await set(page, { inputs: [server.file('a', KiB), ...gone, server.file('b', 0, { status: 403 })] });
    await expectZip(page, 'Download all', filesOf('a'));
    await expect(status(page)).toHaveText(/^Files left out: 14\. download.zip/);
    await expect(part(page, 'figures')).toContainText('Files: 1 of 15');
    await expect(part(page, 'notes').getByText('gone0')).toBeHidden();
    await part(page, 'notes').getByText('Files left out: 13.').click();
    await expect(part(page, 'notes').getByText('gone0')).toBeVisible();
    const notes = await part(page, 'notes').innerText();
    expect(notes.split('\n')).toEqual([
      'Files left out: 13. The server has no such file.',
      ...gone.map((path) => path.slice(1)),
      'b was left out. The server does not allow this download. You may need to sign in.',
    ]);
  });

  test('Retry fetches only what was left out, under the same password, until nothing is', async ({ open, server }) => {
    const page = await open({ attributes: 'filename="photos.zip" resume-key="k"' });
    const gone = { status: 404 };
    const inputs = [
      server.file('a', KiB),
      server.file('b', KiB, gone, gone, {}),
      server.file('c', KiB, gone, gone, gone, {}),
    ];
    await set(page, { inputs, options: { password: 'secret' } });
    async function expectLocked(name, filename, files) {
      const download = await downloaded(page, () => press(page, name));
      expect(download.suggestedFilename()).toBe(filename);
      assertLocked(await download.path(), 'secret', files);
    }
    await expectLocked('Download all', 'photos.zip', filesOf('a'));
    await set(page, { options: {} });
    await press(page, 'Retry what was left out');
    await expect(page.getByRole('alert')).toContainText('photos-rest.zip was not saved.');
    await expectLocked('Retry', 'photos-rest.zip', filesOf('b'));
    await expectLocked('Retry what was left out', 'photos-rest2.zip', filesOf('c'));
    await expect(button(page, 'Retry what was left out')).toBeHidden();
    expect(server.requests('a')).toHaveLength(1);
  });

  test('a dismissed picker does not lose the list of what is missing', async ({ open, server }) => {
    const page = await open();
    await set(page, { inputs: [server.file('a', KiB), '/gone'] });
    await expectZip(page, 'Download all', filesOf('a'));
    await page.evaluate("void (showSaveFilePicker = () => Promise.reject(new DOMException('', 'AbortError')))");
    await press(page, 'Retry what was left out');
    await expect(part(page, 'notes')).toContainText('gone was left out');
    await expect(button(page, 'Retry what was left out')).toBeVisible();
    expect(await events(page, 'tarhaul-end')).toHaveLength(1);
  });

  test('parts are told as parts', async ({ open, server }) => {
    const page = await open({ attributes: 'filename="all.zip"' });
    await set(page, { inputs: ['a', 'b'].map((name) => server.file(name, MiB)), options: { partSize: 1.5 * MiB } });
    await press(page, 'Download all');
    await expect(status(page)).toContainText('was handed to your browser in parts, up to all-2.zip.');
    await expect(button(page, 'Save again')).toBeHidden();
  });

  test('on request it saves into a folder, and retries into the same', async ({ open, server }) => {
    const page = await open();
    await expect(button(page, 'Save to a folder')).toBeHidden();
    await set(page, { folder: true, inputs: [server.file('a', KiB), server.file('b', KiB, { status: 404 }, {})] });
    await page.evaluate(async () => {
      const folder = await (await navigator.storage.getDirectory()).getDirectoryHandle('Mine', { create: true });
      const offers = [folder];
      Object.assign(window, { folder, showDirectoryPicker: async () => offers.pop() });
    });
    await press(page, 'Save to a folder');
    await expect(status(page)).toHaveText('Files left out: 1. Saved into Mine (1 kB).');
    await press(page, 'Retry what was left out');
    await expect(status(page)).toHaveText('Saved into Mine (1 kB).');
    expect(await page.evaluate(async () => (await Array.fromAsync(folder.keys())).sort())).toEqual(['a', 'b']);
    await set(page, { options: { password: 'secret' } });
    await expect(button(page, 'Save to a folder')).toBeHidden();
  });

  for (const attributes of ['needs-options', 'options="[object Object]"']) {
    test(`with ${attributes}, nothing is saved until the options have come`, async ({ open, server }) => {
      const page = await open({ attributes, children: `<a href="${server.file('a', KiB)}">A</a>` });
      await press(page, 'Download all');
      await expect(page.getByRole('alert')).toContainText('The page is not ready yet.');
      expect(server.requests('a')).toEqual([]);
      await set(page, { options: { password: 'secret' } });
      assertLocked(await (await downloaded(page, () => press(page, 'Retry'))).path(), 'secret', filesOf('a'));
    });
  }

  test('the picker opens in time while the list is slow, and its file goes if the list fails', async ({ open }) => {
    const page = await open();
    await pickAs(page, 'Mine.zip');
    await page.evaluate('void (el.inputs = () => new Promise((_, reject) => (window.refuse = reject)))');
    const names = () => page.evaluate(async () => Array.fromAsync((await navigator.storage.getDirectory()).keys()));
    await press(page, 'Download all');
    await expect.poll(names).toEqual(['Mine.zip']);
    await page.evaluate(() => refuse(new Error('No list')));
    await expect(page.getByRole('alert')).toContainText('not saved');
    await expect.poll(names).toEqual([]);
  });
});
