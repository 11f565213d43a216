import { samples } from '../../demo/samples.js';
import { startDemo } from '../../demo/server.js';
import { test as base, expect } from '../support/fixtures.js';
import { assertWhole } from '../support/judge.js';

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

  test('"Cancel" stops it', async ({ demo }) => {
    await press(demo, 'Download all');
    await press(demo, 'Cancel');
    await expect(demo.getByRole('status')).toContainText('Cancelled');
  });
});
