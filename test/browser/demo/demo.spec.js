import { readFileSync } from 'node:fs';
import { plainSample } from '../../../demo/encrypted-sample.js';
import { samples } from '../../../demo/samples.js';
import { startDemo } from '../../../demo/server.js';
import { compress, gnuTar } from '../../support/archives.js';
import { violations } from '../../support/axe.js';
import { content } from '../../support/content.js';
import { button, press } from '../../support/element.js';
import { test as base, expect } from '../../support/fixtures.js';
import { drop, makeFolder } from '../../support/folder.js';
import { assertSoundZip, assertWhole, toFile, ZIP_TOOLS } from '../../support/judge.js';

const SAMPLES = Object.fromEntries(samples);
const EVIL = '<img src=x onerror=alert(1)>';
/** The demo itself is slow on purpose, so that there is something to watch. */
const PAUSE_MS = 3;

const test = base.extend({
  demo: async ({ driver }, use) => {
    const server = await startDemo(0, PAUSE_MS);
    const { page } = await driver.open(server.url);
    const errors = [];
    page.on('pageerror', (error) => errors.push(error));
    await expect(button(page, 'Download all')).toBeEnabled();
    await use(page);
    await page.close();
    server.close();
    expect(errors).toEqual([]);
  },
});

const formatOf = (page, id) => page.locator(`#${id}`).getByLabel('Format');
const statusOf = (page) => page.getByRole('group').getByRole('status');
const passes = (page, fraction) =>
  expect
    .poll(() => page.locator('tarhaul-tray progress').evaluate(({ value }) => value), { intervals: [50] })
    .toBeGreaterThan(fraction);

/** Leaves one sample unanswered, so that the download cannot end before the test has paused it. */
const holdLastScan = (page) => page.route(/Scan%203/, () => {});

async function downloaded(page, action) {
  const download = page.waitForEvent('download');
  await action();
  return (await download).path();
}

async function dropOn(page, selector, path) {
  await page.locator(selector).scrollIntoViewIfNeeded();
  const { x, y } = await page.locator(selector).boundingBox();
  await drop(page, [path], { x: x + 9, y: y + 9 });
}

test.describe('the demo @chromium', () => {
  test('"Download all" downloads exactly the served bytes, in the format beside it', async ({ demo }) => {
    await formatOf(demo, 'gallery').selectOption('tar');
    assertWhole(await downloaded(demo, () => press(demo, 'Download all')), SAMPLES);
  });

  test('a zip that is paused is a zip after a reload and Continue, on a flaky network', async ({ demo }) => {
    await holdLastScan(demo);
    await press(demo, 'Download all');
    await passes(demo, 0.25);
    await press(demo, 'Pause');
    const storedBytes = () =>
      demo.evaluate(async () => {
        const done = (request) =>
          new Promise((resolve) => request.addEventListener('success', () => resolve(request.result)));
        const jobs = await done(
          (await done(indexedDB.open('tarhaul'))).transaction('jobs').objectStore('jobs').getAll(),
        );
        return jobs[0]?.bytes ?? 0;
      });
    await expect.poll(storedBytes).toBeGreaterThan(0);
    demo.on('dialog', (dialog) => dialog.accept());
    await demo.reload();
    await demo.unrouteAll();
    await expect(statusOf(demo)).toContainText('samples.zip stopped after');
    // Only now: after a 503 the origin gets fewer requests at once, and the held one could be the only one.
    await demo.getByLabel('Flaky network').check();
    // The page's own choice no longer counts.
    await formatOf(demo, 'gallery').selectOption('tar', { force: true });
    const path = await downloaded(demo, () => press(demo, 'Continue'));
    assertSoundZip(path);
    assertWhole(path, SAMPLES, ZIP_TOOLS);
  });

  test('where every link fails nothing is saved, and Retry saves them once they work', async ({ demo, other }) => {
    const headers = { 'access-control-allow-origin': '*' };
    const links = ['a', 'b'].map((name) => other.file(name, 9, { status: 404, headers }, { headers }));
    const downloads = [];
    demo.on('download', (download) => downloads.push(download));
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
    await demo.locator('#urls').fill(other.file('a.jpg', 9));
    await press(demo, 'Download the list');
    await expect(statusOf(demo)).toHaveText(
      'Retrying a.jpg. The server could not be reached, or it does not let this site download from it.',
    );
  });

  test('a pasted list is shown as text before it starts, outlives a reload, and is saved through StreamSaver', async ({
    demo,
  }) => {
    const [notes, missing] = [`${demo.url()}samples/Notes.txt`, `${demo.url()}${encodeURIComponent(EVIL)}`];
    await demo.locator('#urls').fill(`${notes}\n  out=Read me.txt\n${EVIL}\n${missing}\n${notes}`);
    await expect(demo.locator('#list-error')).toHaveText(`Line 3 holds no link: ${EVIL}`);
    await demo.locator('#urls').blur();
    await demo.addInitScript(() => Object.assign(globalThis, { showSaveFilePicker: undefined }));
    await demo.reload();
    await expect(demo.locator('#links li')).toHaveText([`Read me.txt ${notes}`, missing]);
    await demo.getByLabel('Write straight to disk').check();
    const download = demo.waitForEvent('download');
    await press(demo, 'Download the list');
    expect((await download).url()).toContain('tarhaul-download');
    assertWhole(await (await download).path(), { 'Read me.txt': SAMPLES['Notes.txt'] }, ['7-Zip']);
    await expect(demo.locator('tarhaul-tray li')).toHaveText(`${EVIL} was left out. The server has no such file.`);
  });

  test('a folder is archived, picked or dropped', async ({ demo }) => {
    const folder = makeFolder({ 'in/a.txt': 'hello' });
    await formatOf(demo, 'local').selectOption('tar.gz');
    assertWhole(await downloaded(demo, () => demo.setInputFiles('#folder', folder)), { 'picked/in/a.txt': 'hello' });
    await expect(statusOf(demo)).toContainText(/picked.tar.gz .* was handed/);
    assertWhole(await downloaded(demo, () => dropOn(demo, '#drop', folder)), { 'picked/in/a.txt': 'hello' });
  });

  test("a folder's .gitignore applies on request", async ({ demo }) => {
    const folder = makeFolder({ '.gitignore': '.*\r\n*.key\r\n', 'a.key': 'secret', b: 'b' });
    await formatOf(demo, 'local').selectOption('tar');
    await demo.getByLabel('.gitignore').check();
    assertWhole(await downloaded(demo, () => demo.setInputFiles('#folder', folder)), { 'picked/b': 'b' });
  });

  test('the viewer shows the tree of a dropped archive as text, and saves a file from it', async ({ demo }) => {
    await dropOn(
      demo,
      '#archive-drop',
      await toFile(compress('xz', gnuTar({ 'top/in/a.txt': 'hello', [`top/${EVIL}`]: '' })), 'a.tar.xz'),
    );
    await expect(demo.locator('#tree')).toContainText(EVIL);
    await demo.locator('summary', { hasText: 'in/' }).click();
    expect(readFileSync(await downloaded(demo, () => press(demo, 'Save a.txt')), 'utf8')).toBe('hello');
  });

  test("the encrypted sample is saved as plain text with its link's key, and not with another", async ({ demo }) => {
    await demo.addInitScript(() => Object.assign(globalThis, { showSaveFilePicker: undefined }));
    await demo.getByRole('link', { name: 'Open a shared link' }).click();
    await demo.waitForURL(/#/);
    const link = demo.url();
    await demo.goto(link.replace(/.$/, '0'));
    await press(demo, 'Decrypt and save');
    await expect(demo.getByRole('status')).toContainText('does not fit');
    await demo.goto(link);
    const path = await downloaded(demo, () => press(demo, 'Decrypt and save'));
    await expect(demo.getByRole('status')).toContainText('Saved');
    expect(readFileSync(path).equals(plainSample())).toBe(true);
    expect(await violations(demo)).toEqual([]);
  });

  for (const [colorScheme, width] of [
    ['light', 1200],
    ['dark', 360],
  ]) {
    test(`axe finds nothing in ${colorScheme} at ${width} px, and nothing overflows`, async ({ demo }) => {
      await demo.emulateMedia({ colorScheme });
      await demo.setViewportSize({ width, height: 800 });
      await demo.setInputFiles('#archive', await toFile(gnuTar({ [`top/${'long'.repeat(20)}`]: '' })));
      await press(demo, 'Download the list');
      await demo.locator('#urls').fill(`/${'long'.repeat(20)}.jpg\nno link`);
      await holdLastScan(demo);
      await press(demo, 'Download all');
      await press(demo, 'Pause');
      expect(await violations(demo)).toEqual([]);
      expect(await demo.evaluate(() => document.documentElement.scrollWidth)).toBeLessThanOrEqual(width);
    });
  }
});
