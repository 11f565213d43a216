import { content } from '../../support/content.js';
import { press } from '../../support/element.js';
import { expect } from '../../support/fixtures.js';
import { makeFolder } from '../../support/folder.js';
import { assertSoundZip, assertWhole, ZIP_TOOLS } from '../../support/judge.js';
import {
  allButLastStored,
  downloaded,
  dropOn,
  EVIL,
  filesOf,
  formatOf,
  holdLastScan,
  start,
  test,
  visit,
} from './site.js';

const statusOf = (page) => page.getByRole('group').getByRole('status');

test.describe('the demo @chromium', () => {
  test('"Download all" downloads exactly the served bytes, in the format beside it', async ({ demo }) => {
    await formatOf(demo, 'mountains').selectOption('tar');
    assertWhole(await downloaded(demo, () => start(demo, 'mountains')), filesOf('mountains'));
  });

  test('a zip that is paused is a zip after a reload and Continue, on a flaky network', async ({ demo }) => {
    await visit(demo, 'Settings');
    await demo.getByLabel('Continue on the next page').uncheck();
    const release = await holdLastScan(demo, 'coast');
    await start(demo, 'coast');
    await allButLastStored(demo, 'coast');
    await press(demo, 'Pause');
    demo.on('dialog', (dialog) => dialog.accept());
    await demo.reload();
    release();
    await expect(statusOf(demo)).toContainText('coast.zip stopped after');
    await demo.getByLabel('Flaky network').check();
    // The page's own choice no longer counts.
    await formatOf(demo, 'coast').selectOption('tar');
    const refused = demo.waitForResponse((response) => response.status() === 503);
    const path = await downloaded(demo, () => press(demo, 'Continue'));
    await refused;
    assertSoundZip(path);
    assertWhole(path, filesOf('coast'), ZIP_TOOLS);
  });

  test('where every link fails nothing is saved, and Retry saves them once they work', async ({ demo, other }) => {
    const headers = { 'access-control-allow-origin': '*' };
    const links = ['a', 'b'].map((name) => other.file(name, 9, { status: 404, headers }, { headers }));
    const downloads = [];
    demo.on('download', (download) => downloads.push(download));
    await visit(demo, 'Paste links');
    await demo.locator('#urls').fill(links.join('\n'));
    await press(demo, 'Download the list');
    await expect(demo.getByRole('group').getByRole('alert')).toHaveText(
      'links.zip was not saved. The server has no such file.',
    );
    const path = await downloaded(demo, () => press(demo, 'Retry'));
    assertWhole(path, { a: content('a', 9), b: content('b', 9) }, ['7-Zip']);
    expect(downloads).toHaveLength(1);
  });

  test('for a link without CORS it says that it is retrying, and why', async ({ demo, other }) => {
    await visit(demo, 'Paste links');
    await demo.locator('#urls').fill(other.file('a.jpg', 9));
    await press(demo, 'Download the list');
    await expect(statusOf(demo)).toHaveText(
      'Retrying a.jpg. The server could not be reached, or it does not let this site download from it.',
    );
  });

  test('a pasted list is shown as text before it starts, outlives a reload, and is saved through StreamSaver', async ({
    demo,
  }) => {
    const [notes, missing] = [`${demo.url()}albums/coast/Notes.txt`, `${demo.url()}${encodeURIComponent(EVIL)}`];
    await visit(demo, 'Settings');
    await demo.getByLabel('Continue on the next page').uncheck();
    await demo.getByLabel('Write straight to disk').check();
    await visit(demo, 'Paste links');
    await demo.locator('#urls').fill(`${notes}\n  out=Read me.txt\n${EVIL}\n${missing}\n${notes}`);
    await expect(demo.locator('#list-error')).toHaveText(`Line 3 holds no link: ${EVIL}`);
    await demo.addInitScript(() => Object.assign(globalThis, { showSaveFilePicker: undefined }));
    await demo.reload();
    await expect(demo.locator('#links li')).toHaveText([`Read me.txt ${notes}`, missing]);
    const download = demo.waitForEvent('download');
    await press(demo, 'Download the list');
    expect((await download).url()).toContain('tarhaul-download');
    assertWhole(await (await download).path(), { 'Read me.txt': filesOf('coast')['Notes.txt'] }, ['7-Zip']);
    await expect(demo.locator('tarhaul-tray li')).toHaveText(`${EVIL} was left out. The server has no such file.`);
  });

  test('a folder is archived, picked or dropped', async ({ demo }) => {
    const folder = makeFolder({ 'in/a.txt': 'hello' });
    await visit(demo, 'Your folder');
    await formatOf(demo, 'local').selectOption('tar.gz');
    assertWhole(await downloaded(demo, () => demo.setInputFiles('#folder', folder)), { 'picked/in/a.txt': 'hello' });
    await expect(statusOf(demo)).toContainText(/picked.tar.gz .* was handed/);
    assertWhole(await downloaded(demo, () => dropOn(demo, '#drop', folder)), { 'picked/in/a.txt': 'hello' });
  });

  test("a folder's .gitignore applies on request", async ({ demo }) => {
    const folder = makeFolder({ '.gitignore': '.*\r\n*.key\r\n', 'a.key': 'secret', b: 'b' });
    await visit(demo, 'Settings');
    await demo.getByLabel('.gitignore').check();
    await visit(demo, 'Your folder');
    await formatOf(demo, 'local').selectOption('tar');
    assertWhole(await downloaded(demo, () => demo.setInputFiles('#folder', folder)), { 'picked/b': 'b' });
  });

  test('"Choose a folder" uses the folder picker', async ({ demo }) => {
    const folder = makeFolder({ 'b/file': 'kept' });
    await visit(demo, 'Your folder');
    await formatOf(demo, 'local').selectOption('tar');
    // A dropped folder gives the same kind of handle as the picker.
    await demo.evaluate(() => {
      document.addEventListener('dragover', (event) => event.preventDefault());
      document.querySelector('h1').ondrop = (event) => {
        event.preventDefault();
        const handle = event.dataTransfer.items[0].getAsFileSystemHandle();
        globalThis.showDirectoryPicker = globalThis.dropped = () => handle;
      };
    });
    await dropOn(demo, 'h1', folder);
    await demo.waitForFunction(() => globalThis.dropped);
    const path = await downloaded(demo, () => press(demo, 'Choose a folder'));
    assertWhole(path, { 'picked/b/file': 'kept' });
  });

  test('without that picker, "Choose a folder" opens the folder input', async ({ demo }) => {
    await visit(demo, 'Your folder');
    await demo.evaluate(() => Object.assign(globalThis, { showDirectoryPicker: undefined }));
    const chooser = demo.waitForEvent('filechooser');
    await press(demo, 'Choose a folder');
    expect(await (await chooser).element().getAttribute('id')).toBe('folder');
  });
});
