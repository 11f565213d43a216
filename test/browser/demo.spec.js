import { readFileSync } from 'node:fs';
import { plainSample } from '../../demo/encrypted-sample.js';
import { samples } from '../../demo/samples.js';
import { startDemo } from '../../demo/server.js';
import { compress, gnuTar } from '../support/archives.js';
import { test as base, expect } from '../support/fixtures.js';
import { drop, makeFolder } from '../support/folder.js';
import { assertWhole, toFile, ZIP_TOOLS } from '../support/judge.js';

const SAMPLES = Object.fromEntries(samples);
const EVIL = '<img src=x onerror=alert(1)>';

const test = base.extend({
  demo: async ({ driver }, use) => {
    const server = await startDemo(0);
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

const button = (page, name) => page.getByRole('button', { name, exact: true });
const press = (page, name) => button(page, name).click();
const fraction = (page) => page.locator('#bar').evaluate(({ value }) => value);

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

async function violations(page) {
  await page.evaluate(readFileSync('node_modules/axe-core/axe.min.js', 'utf8'));
  return page.evaluate(async () => (await axe.run()).violations.map(({ id, nodes }) => `${id}: ${nodes[0].html}`));
}

test.describe('the demo @chromium', () => {
  test('"Download all" downloads exactly the served bytes', async ({ demo }) => {
    assertWhole(await downloaded(demo, () => press(demo, 'Download all')), SAMPLES);
  });

  test('it starts, pauses and cancels by keyboard alone', async ({ demo }) => {
    const keys = async (...names) => {
      for (const name of names) await demo.keyboard.press(name);
    };
    await keys('Tab', 'Enter', 'Enter');
    await expect(demo.locator('#status')).toContainText('paused');
    await keys('Tab', 'Enter');
    await expect(demo.locator('#status')).toHaveText('Cancelled.');
    await expect(demo.locator('#job')).toBeFocused();
  });

  test('it offers to continue after a reload, on a flaky network', async ({ demo }) => {
    await demo.getByLabel('Flaky network').check();
    await demo.getByLabel('Format').selectOption('zip');
    await press(demo, 'Download all');
    await demo.waitForFunction(() => document.getElementById('bar').value > 0.1);
    await press(demo, 'Pause');
    await demo.waitForTimeout(1500);
    expect(await fraction(demo)).toBeLessThan(1);
    await demo.reload();
    await demo.getByLabel('Format').selectOption('zip');
    assertWhole(await downloaded(demo, () => press(demo, 'Continue')), SAMPLES, ZIP_TOOLS);
  });

  test('a pasted list is saved through StreamSaver, and what fails is told in plain words, as text', async ({
    demo,
  }) => {
    await demo.evaluate(() => Object.assign(globalThis, { showSaveFilePicker: undefined }).length);
    await demo.getByLabel('Write straight to disk').check();
    await demo.locator('#urls').fill(EVIL);
    await press(demo, 'Download the list');
    await expect(demo.getByRole('alert')).toHaveText(`Line 1 is not a link: ${EVIL}`);
    await demo
      .locator('#urls')
      .fill(`\ufeff "${demo.url()}samples/Notes.txt" \r\n\r\n/${encodeURIComponent(EVIL)}\r\n`);
    const download = demo.waitForEvent('download');
    await press(demo, 'Download the list');
    expect((await download).url()).toContain('tarhaul-download');
    assertWhole(await (await download).path(), { 'Notes.txt': SAMPLES['Notes.txt'] });
    await expect(demo.locator('#skipped')).toHaveText(`${EVIL} was left out. The server has no such file.`);
  });

  test('a folder is archived, picked or dropped', async ({ demo }) => {
    const folder = makeFolder({ 'in/a.txt': 'hello' });
    await demo.getByLabel('Format').selectOption('tar.gz');
    assertWhole(await downloaded(demo, () => demo.setInputFiles('#folder', folder)), { 'picked/in/a.txt': 'hello' });
    await expect(button(demo, 'Download all')).toBeEnabled();
    assertWhole(await downloaded(demo, () => dropOn(demo, '#drop', folder)), { 'picked/in/a.txt': 'hello' });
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
      await press(demo, 'Download all');
      await demo.waitForFunction(() => document.getElementById('bar').value > 0.05);
      await press(demo, 'Pause');
      expect(await violations(demo)).toEqual([]);
      expect(await demo.evaluate(() => document.documentElement.scrollWidth)).toBeLessThanOrEqual(width);
    });
  }
});
