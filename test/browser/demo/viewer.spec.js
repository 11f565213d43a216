import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { bundle } from 'tarhaul';
import { compress, gnuTar } from '../../support/archives.js';
import { violations } from '../../support/axe.js';
import { button, press } from '../../support/element.js';
import { expect } from '../../support/fixtures.js';
import { makeFolder } from '../../support/folder.js';
import { run, toFile } from '../../support/judge.js';
import { downloaded, dropOn, EVIL, test, visit } from './site.js';

const saved = async (page, action) => readFileSync(await downloaded(page, action), 'utf8');
const open = async (page, files, options) =>
  page.setInputFiles('#archive', await toFile(await bundle(files, options).blob()));
const rowOf = (page, name) => page.locator('li:not(:has(li))', { hasText: name });

test.describe('the viewer @chromium', () => {
  test.beforeEach(({ demo }) => visit(demo, 'Viewer'));

  test('shows the tree of a dropped archive as text, and saves files from it', async ({ demo }) => {
    const tar = gnuTar({ 'top/in/a.txt': 'hello', [`top/${EVIL}`]: '', '!': 'bang' });
    await dropOn(demo, '#archive-drop', await toFile(compress('xz', tar), 'a.tar.xz'));
    await demo.locator('summary', { hasText: 'top/' }).click();
    await expect(demo.locator('#tree')).toContainText(EVIL);
    await demo.locator('summary', { hasText: 'in/' }).click();
    expect(await saved(demo, () => press(demo, 'Save a.txt'))).toBe('hello');
    expect(await saved(demo, () => press(demo, 'Save !'))).toBe('bang');
    await expect(rowOf(demo, 'a.txt').getByRole('status')).toHaveText('Handed to your browser.');
  });

  test('asks for a password beside the row, once, and all by keyboard', async ({ demo }) => {
    await open(demo, { first: 'one', second: 'two' }, { format: 'zip', password: 'right' });
    await button(demo, 'Save first').press('Enter');
    await expect(rowOf(demo, 'first').getByRole('status')).toContainText('needs a password');
    expect(await violations(demo)).toEqual([]);
    await demo.keyboard.type('wrong\n');
    await expect(rowOf(demo, 'first').getByRole('status')).toContainText('is wrong');
    expect(await saved(demo, () => demo.keyboard.type('right\n'))).toBe('one');
    await demo.keyboard.press('Tab');
    expect(await saved(demo, () => demo.keyboard.press('Enter'))).toBe('two');
  });

  test('shows that a slow file is being unpacked, and cancels that', async ({ demo }) => {
    await open(demo, { slow: 'x' });
    await expect(button(demo, 'Save slow')).toBeVisible();
    await demo.evaluate(() => {
      const { arrayBuffer } = Blob.prototype;
      const released = new Promise((resolve) => Object.assign(globalThis, { release: resolve }));
      Blob.prototype.arrayBuffer = function () {
        return released.then(() => arrayBuffer.call(this));
      };
    });
    await press(demo, 'Save slow');
    await expect(rowOf(demo, 'slow').getByRole('status')).toHaveText('Unpacking…');
    await press(demo, 'Cancel slow');
    await demo.evaluate(() => release());
    await expect(rowOf(demo, 'slow').getByRole('status')).toHaveText('Cancelled.');
  });

  test('finds one of 20,000 files', async ({ demo }) => {
    await open(
      demo,
      Array.from({ length: 20_000 }, (_, index) => ({ name: `all/Scan ${index}.txt`, data: `${index}` })),
    );
    await demo.getByLabel('Find a file').fill('scan 19999');
    await expect(demo.locator('#archive-status')).toContainText('1 file found');
    expect(await saved(demo, () => press(demo, 'Save all/Scan 19999.txt'))).toBe('19999');
  });

  test('keeps a deep tree readable on a phone', async ({ demo }) => {
    await demo.setViewportSize({ width: 360, height: 800 });
    await open(demo, { [`${'folder/'.repeat(30)}deep.txt`]: '' });
    expect((await demo.getByText('deep.txt').boundingBox()).width).toBeGreaterThan(70);
    expect(await demo.evaluate(() => document.documentElement.scrollWidth)).toBe(360);
  });

  test('reads names in the encoding that is chosen', async ({ demo }) => {
    const folder = makeFolder({ a: 'text' });
    run('bash', ['-c', `cd ${folder}; mv a $'\\x8f\\xe0'; tar cf a.tar $'\\x8f\\xe0'`]);
    await demo.setInputFiles('#archive', join(folder, 'a.tar'));
    await demo.getByLabel('Names look wrong').selectOption('Cyrillic (DOS)');
    expect(await saved(demo, () => press(demo, 'Save Пр'))).toBe('text');
  });

  test('says in plain words what it cannot open', async ({ demo }) => {
    const status = demo.locator('#archive-status');
    await dropOn(demo, '#archive-drop', makeFolder({ a: '' }));
    await expect(status).toContainText('picked is a folder, not an archive.');
    for (const [bytes, words] of [
      [Buffer.from('<html>'), 'This is a web page, not an archive.'],
      [Buffer.from('377abcaf271c0004', 'hex'), 'This viewer cannot read'],
      [gnuTar({ a: 'x'.repeat(9000) }).subarray(0, 2000), 'The archive is incomplete.'],
    ]) {
      await demo.setInputFiles('#archive', await toFile(bytes));
      await expect(status).toContainText(words);
    }
  });
});
