import { KiB, MiB } from '../../support/content.js';
import { button, part, press, set, stored, test } from '../../support/element.js';
import { expect } from '../../support/fixtures.js';
import { GNU_TAR, readTree, run, scratch } from '../../support/judge.js';
import { checkedIn } from '../../support/parts.js';

const ATTRIBUTES = 'filename="all.zip" resume-key="all"';
const PARTS = { partSize: 1.5 * MiB };

/** Gives the page's downloads as they come. */
function downloadsOf(page) {
  const downloads = [];
  page.on('download', (download) => downloads.push(download));
  return Object.assign(downloads, { names: () => downloads.map((each) => each.suggestedFilename()) });
}

/** Saves the first part. The second file sends no byte until it is asked for again. */
async function saveFirstPart(page, server) {
  const inputs = [server.file('a', MiB), { src: server.file('b', MiB, { stallAt: 0 }, {}), size: MiB }];
  const downloads = downloadsOf(page);
  await set(page, { inputs, options: PARTS });
  await press(page, 'Download all');
  await expect.poll(downloads.names).toEqual(['all-1.zip']);
  return { inputs, downloads };
}

test.describe('a download in parts @chromium', () => {
  for (const [action, names] of [
    ['Continue', ['all-2.zip']],
    ['Download all', ['all-1.zip', 'all-2.zip']],
  ]) {
    test(`has a row that names its parts after a reload, and ${action} gives ${names}`, async ({ open, server }) => {
      const page = await open({ attributes: ATTRIBUTES, tray: true });
      const { inputs, downloads } = await saveFirstPart(page, server);
      await expect.poll(async () => (await stored(page))[0].bytes).toBe(0);
      await page.reload();
      const status = page.locator('#tray [part~=status]');
      await expect(status).toHaveText('all.zip is not finished. Parts that were handed to your browser: all-1.zip.');
      await expect(button(page, 'Continue')).toBeVisible();
      await set(page, { inputs, options: PARTS });
      await press(page, action);
      await expect(status).toContainText('in parts, up to all-2.zip');
      await expect.poll(() => downloads.names().slice(1)).toEqual(names);
    });
  }

  test('gives every file on Retry, after a fresh click has failed', async ({ open, server }) => {
    const page = await open({ attributes: ATTRIBUTES, tray: true });
    const { inputs, downloads } = await saveFirstPart(page, server);
    await page.reload();
    await expect(button(page, 'Continue')).toBeVisible();
    await page.evaluate(
      ([inputs, options]) => {
        const lists = [inputs, undefined];
        Object.assign(el, { options, inputs: () => lists.pop() ?? Promise.reject(new Error('No list.')) });
      },
      [inputs, PARTS],
    );
    await press(page, 'Download all');
    await press(page, 'Retry');
    await expect.poll(() => downloads.names().slice(1)).toEqual(['all-1.zip', 'all-2.zip']);
  });

  test('names its saved parts when it is cancelled', async ({ open, server }) => {
    const page = await open({ attributes: ATTRIBUTES });
    await saveFirstPart(page, server);
    await press(page, 'Cancel');
    await expect(part(page, 'status')).toHaveText('Cancelled. Parts that were handed to your browser: all-1.zip.');
  });
});

test('Retry what was left out gives an archive that extracts beside the first @chromium', async ({ open, server }) => {
  const page = await open({ attributes: 'filename="all.tar"' });
  const downloads = downloadsOf(page);
  const inputs = [server.file('1/scan.tif', KiB), server.file('2/scan.tif', KiB, { status: 404 }, {})];
  await set(page, { inputs, options: { manifest: true } });
  await press(page, 'Download all');
  await press(page, 'Retry what was left out');
  await expect.poll(downloads.names).toEqual(['all.tar', 'all-rest.tar']);
  const folder = scratch();
  for (const download of downloads) run(GNU_TAR, ['-xmf', await download.path(), '-C', folder]);
  expect(Object.keys(readTree(folder)).sort()).toEqual(['MISSING.txt', 'SHA256SUMS', 'scan (1).tif', 'scan.tif']);
  expect(checkedIn(folder)).toBe(2);
  // The page's CSP has refused the worker for checksums, so the page made them itself.
  await page.evaluate(() => seen.splice(0));
});
