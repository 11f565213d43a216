// What a row of the tray shows and offers.
import { readFileSync } from 'node:fs';
import { content, KiB } from '../../support/content.js';
import {
  button,
  downloaded,
  expectZip,
  held,
  openRow,
  part,
  press,
  serveLanguage,
  set,
  test,
} from '../../support/element.js';
import { expect } from '../../support/fixtures.js';

const PHONE = { width: 360, height: 640 };
const A = { a: content('a', KiB) };
const add = (page, order) => page.evaluate((order) => tray.add(order), order);
const brief = (page) => part(page, 'brief');

test.describe('a row @chromium', () => {
  test('three running downloads cover a third of a phone at most, and Escape folds them', async ({ open, server }) => {
    const page = await open({ tray: true });
    await page.setViewportSize(PHONE);
    for (const name of 'abc') await add(page, { filename: `${name.repeat(60)}.zip`, inputs: [held(server, name).src] });
    await expect(brief(page)).toHaveText([/^49%/, /^49%/, /^49%/]);
    const covered = async () => PHONE.height - (await part(page, 'tray').boundingBox()).y;
    expect(await covered()).toBeLessThanOrEqual(PHONE.height / 3);
    await openRow(page);
    await expect(page.getByRole('progressbar')).toHaveCount(1);
    await page.keyboard.press('Escape');
    await expect(button(page, 'Downloads')).toBeFocused();
    expect(await covered()).toBeLessThan(60);
  });

  test('the tray never hides the control that has the focus, to the end of the page', async ({ open, server }) => {
    const page = await open({ tray: true });
    await page.setViewportSize(PHONE);
    await page.evaluate(() => {
      const links = Array.from({ length: 40 }, (_, index) => `Link ${index}`);
      for (const text of links) {
        const link = Object.assign(document.createElement('a'), { href: '#', text });
        document.querySelector('main').append(link, document.createElement('br'));
      }
    });
    for (const name of 'abc') await add(page, { inputs: [held(server, name).src] });
    await expect(brief(page)).toHaveCount(3);
    const isSeen = () => {
      const { x, y, height } = document.activeElement.getBoundingClientRect();
      return document.elementFromPoint(x + 20, y + height / 2) === document.activeElement;
    };
    for (let count = 0; count <= 40; count++) {
      await page.keyboard.press('Tab');
      await page.waitForFunction(isSeen);
    }
    await expect(page.getByRole('link', { name: 'Link 39' })).toBeFocused();
  });

  test('with max-active, a download waits its turn', async ({ open, server }) => {
    const page = await open({ tray: true });
    const first = held(server);
    await page.evaluate(() => tray.setAttribute('max-active', '1'));
    await add(page, { inputs: [first.src] });
    await add(page, { inputs: [server.file('a', KiB)] });
    await expect(brief(page)).toHaveText(['Waiting for other downloads', /^49%/]);
    expect(server.requests('a')).toEqual([]);
    first.release();
    await expect(brief(page)).toHaveText(['Handed to your browser · 1 kB', 'Handed to your browser · 2.1 MB']);
  });

  test('a press that was meant for Cancel does not dismiss the saved download', async ({ open, server }) => {
    const page = await open({ tray: true });
    const file = held(server);
    await add(page, { inputs: [file.src] });
    await button(page, 'Cancel').hover();
    await page.mouse.down();
    // One press comes in the moment of the end, and the other has begun before it.
    await page.evaluate(() => {
      const cancel = tray.shadowRoot.querySelector('[part~=secondary]');
      document.addEventListener('tarhaul-end', () => cancel.dispatchEvent(new MouseEvent('click')));
    });
    await downloaded(page, file.release);
    await expect(button(page, 'Dismiss')).toBeEnabled();
    await page.mouse.up();
    await expect(page.getByRole('group').getByRole('status')).toContainText('was handed to your browser');
  });

  test('counts open to lists that tell files of one name apart, and show new names', async ({ open, server }) => {
    const page = await open({ tray: true });
    const gone = Array.from({ length: 68 }, (_, index) => `/gone/${index}.jpg`);
    await add(page, {
      inputs: [server.file('2023/scan.tif', KiB), '/2024/scan.tif?secret', ...gone, { name: 'a:b', data: '' }],
    });
    await expect(brief(page)).toHaveText('Files left out: 69');
    await openRow(page);
    const notes = part(page, 'notes').last();
    expect((await notes.innerText()).split('\n')).toEqual([
      'Files left out: 69. The server has no such file.',
      'Files with a new name: 1.',
    ]);
    for (const summary of await notes.locator('summary').all()) await summary.press('Enter');
    await expect(notes.locator('details li')).toHaveText([
      'scan.tif (/2024/scan.tif, no. 2 in the list)',
      ...gone.map((path) => path.slice('/gone/'.length)),
      'a:b → a_b',
    ]);
  });

  test('Copy details gives JSON without the query', async ({ open, server }) => {
    const page = await open({ tray: true });
    await page.context().grantPermissions(['clipboard-read', 'clipboard-write'], { origin: server.url });
    await add(page, { inputs: ['/gone.jpg?signature=secret'] });
    await expect(brief(page)).toHaveText('The server has no such file');
    await openRow(page);
    await press(page, 'Copy details');
    await expect(button(page, 'Copied')).toBeVisible();
    const text = await page.evaluate(() => navigator.clipboard.readText());
    expect(JSON.parse(text)).toMatchObject({
      state: 'failed',
      error: { status: 404 },
      attempts: [{ outcome: 'failed' }],
    });
    expect(text).not.toContain('secret');
  });

  test('Share is offered wherever the browser can share the archive', async ({ open, server }) => {
    const page = await open({ tray: true });
    await page.evaluate(() => {
      navigator.canShare = ({ files }) => files[0].name === 'yes.zip';
      navigator.share = async ({ files: [{ name, type, size }] }) =>
        Object.assign(window, { shared: { name, type, size } });
    });
    const order = { inputs: [server.file('a', KiB)] };
    await downloaded(page, () => add(page, { ...order, filename: 'no.zip' }));
    const download = await downloaded(page, () => add(page, { ...order, filename: 'yes.zip' }));
    await press(page, 'Share');
    const size = readFileSync(await download.path()).length;
    expect(await page.evaluate(() => shared)).toEqual({ name: 'yes.zip', type: 'application/zip', size });
  });
});

test.describe('where the picker does not work @chromium', () => {
  for (const tray of [false, true]) {
    test(`dialogs are turned off, and the ${tray ? 'tray' : 'button'} offers a link download`, async ({
      open,
      server,
    }) => {
      const page = await open({ tray });
      await set(page, { inputs: [server.file('a', KiB)] });
      await page.evaluate("void (showSaveFilePicker = () => Promise.reject(new DOMException('', 'AbortError')))");
      await press(page, 'Download all');
      await expect(page.getByRole('status').last()).toHaveText('The save dialog did not open.');
      await expectZip(page, 'Download without the dialog', A);
    });
  }

  test('a dialog that the user dismisses leaves no row', async ({ open, server }) => {
    const page = await open({ tray: true });
    await set(page, { inputs: [server.file('a', KiB)] });
    await page.evaluate(() => {
      const dismiss = (_, reject) => setTimeout(reject, 700, new DOMException('', 'AbortError'));
      window.showSaveFilePicker = () => new Promise(dismiss);
    });
    await press(page, 'Download all');
    await page.waitForFunction(() => seen.some(({ detail }) => detail.state === 'ended'));
    await expect(part(page, 'tray')).toBeHidden();
  });

  const refuseWriting = (page) =>
    page.evaluate(() => {
      const createWritable = () => Promise.reject(new DOMException('', 'NotAllowedError'));
      window.showSaveFilePicker = async () => {
        window.hasPicked = true;
        return { name: 'mine.zip', createWritable, getFile: async () => new Blob() };
      };
    });

  test('a picked file may not be written, and the archive comes by link', async ({ open, server }) => {
    const page = await open();
    await set(page, { inputs: [server.file('a', KiB)] });
    await refuseWriting(page);
    await expectZip(page, 'Download all', A);
    await expect(page.getByRole('status')).toHaveText('download.zip (1 kB) was handed to your browser.');
  });

  test('the same for a file that was picked before the list came gives the cause, and an offer', async ({
    open,
    server,
  }) => {
    const page = await open();
    await refuseWriting(page);
    await page.evaluate(
      (src) => {
        el.inputs = async () => {
          while (!window.hasPicked) await new Promise((resolve) => setTimeout(resolve, 20));
          return [src];
        };
      },
      server.file('a', KiB),
    );
    await press(page, 'Download all');
    await expect(page.getByRole('alert')).toContainText('not allowed to write to the file');
    await expectZip(page, 'Download without the dialog', A);
  });
});

test('without light-dark(), the tray has a background and the focus a ring @chromium', async ({ open, server }) => {
  const page = await open({ tray: true, define: false });
  await page.evaluate(() => {
    const { replaceSync } = CSSStyleSheet.prototype;
    CSSStyleSheet.prototype.replaceSync = function (text) {
      replaceSync.call(this, text.replaceAll('light-dark(', 'unknown('));
    };
    return import('/element.js').then(() => {});
  });
  await add(page, { inputs: [held(server).src] });
  await page.keyboard.press('Tab');
  await expect(part(page, 'tray')).toHaveCSS('background-color', 'rgb(255, 255, 255)');
  await expect(button(page, 'Download all')).toHaveCSS('outline-style', 'solid');
  await expect(button(page, 'Download all')).toHaveCSS('background-color', 'rgb(0, 0, 238)');
});

test("a language follows lang, whenever its script comes, and the app's own labels stand @chromium", async ({
  open,
  server,
}) => {
  const page = await open({ html: 'lang="de-AT"' });
  const { download, retry } = (await import('tarhaul/element/locales/de')).default;
  const chinese = (await import('tarhaul/element/locales/zh-Hant')).default;
  await expect(button(page, 'Download all')).toBeVisible();
  for (const tag of ['de', 'zh', 'zh-Hant'])
    await page.evaluate((url) => import(url).then(() => {}), serveLanguage(server, tag));
  await expect(button(page, download)).toBeVisible();
  await set(page, { labels: { download: 'Los' }, inputs: ['/gone'] });
  await press(page, 'Los');
  await expect(button(page, retry)).toBeVisible();
  await page.evaluate(() => document.documentElement.setAttribute('lang', 'zh-TW'));
  await expect(page.getByRole('alert')).toContainText(chinese.errorMissing);
});
