import { readFileSync } from 'node:fs';
import { samples } from '../../demo/samples.js';
import { startDemo } from '../../demo/server.js';
import { compress, gnuTar } from '../support/archives.js';
import { test as base, expect } from '../support/fixtures.js';
import { drop } from '../support/folder.js';
import { assertWhole, toFile } from '../support/judge.js';

const test = base.extend({
  demo: async ({ driver }, use) => {
    const server = await startDemo(0);
    const { page } = await driver.open(server.url);
    const errors = [];
    page.on('pageerror', (error) => errors.push(error));
    await use(page);
    await page.close();
    server.close();
    expect(errors).toEqual([]);
  },
});

const press = (page, name) => page.getByRole('button', { name, exact: true }).click();

test.describe('the demo @chromium', () => {
  test('"Download all" downloads exactly the served bytes', async ({ demo }) => {
    const download = demo.waitForEvent('download');
    await press(demo, 'Download all');
    assertWhole(await (await download).path(), Object.fromEntries(samples));
  });

  test('it pauses, and offers to continue after a reload on a flaky network', async ({ demo }) => {
    await demo.getByLabel('Flaky network').check();
    await press(demo, 'Download all');
    await expect
      .poll(() =>
        demo
          .locator('progress')
          .first()
          .evaluate(({ value }) => value),
      )
      .toBeGreaterThan(0.2);
    await press(demo, 'Pause');
    await demo.waitForTimeout(1500);
    await demo.reload();
    const download = demo.waitForEvent('download');
    await press(demo, 'Continue');
    assertWhole(await (await download).path(), Object.fromEntries(samples));
  });

  test('the viewer shows the tree of a dropped archive, and saves a file from it', async ({ demo }) => {
    const path = await toFile(compress('gzip', gnuTar({ 'top/in/a.txt': 'hello', 'top/b': '' })), 'a.tgz');
    await demo.locator('#archive-drop').scrollIntoViewIfNeeded();
    const { x, y } = await demo.locator('#archive-drop').boundingBox();
    await drop(demo, [path], { x: x + 9, y: y + 9 });
    await demo.locator('summary', { hasText: 'in/' }).click();
    const download = demo.waitForEvent('download');
    await press(demo, 'Save a.txt');
    expect(readFileSync(await (await download).path(), 'utf8')).toBe('hello');
  });

  test('"Cancel" stops it', async ({ demo }) => {
    await press(demo, 'Download all');
    await press(demo, 'Cancel');
    await expect(demo.getByRole('status').first()).toContainText('Cancelled');
  });
});
