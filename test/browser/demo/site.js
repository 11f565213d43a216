// The demo site in a tab, and what its tests share.
import { albums } from '../../../demo/server/albums.js';
import { startDemo } from '../../../demo/server.js';
import { countCompleteFiles } from '../../support/complete-files.js';
import { button, downloaded as downloadOf } from '../../support/element.js';
import { test as base, expect } from '../../support/fixtures.js';
import { drop } from '../../support/folder.js';
import { gate } from '../../support/server.js';

export const EVIL = '<img src=x onerror=alert(1)>';

export const test = base.extend({
  /** The gallery. The test fails if a page throws, or asks anything of another host. */
  demo: async ({ driver }, use) => {
    const server = await startDemo(0, { speedUp: 100 });
    const { page } = await driver.open(server.url);
    const errors = [];
    page.on('pageerror', (error) => errors.push(error));
    page.on('request', (request) => /^https?:\/\/(?!127\.0\.0\.1:)/.test(request.url()) && errors.push(request.url()));
    await expect(button(page, 'Download all').first()).toBeEnabled();
    await use(page);
    await page.close();
    server.close();
    expect(errors).toEqual([]);
  },
});

export const filesOf = (id) => Object.fromEntries(albums.get(id).files.map(({ name, bytes }) => [name, bytes]));
export const formatOf = (page, id) => page.locator(`#${id}`).getByLabel('Format');
export const start = (page, id) => page.locator(`#${id} [part~=primary]`).click();
export const rowOf = (page, name) => page.getByRole('group', { name });
export const briefOf = (page, name) => rowOf(page, name).locator('[part=brief]');

/** Follows a link of the navigation, which loads a whole page. */
export async function visit(page, name) {
  const loaded = page.waitForEvent('load');
  await page.getByRole('navigation').getByRole('link', { name }).click();
  await loaded;
}

export async function signIn(page, name = 'Ada') {
  await page.getByLabel('Your name').fill(name);
  const loaded = page.waitForEvent('load');
  await page.getByRole('main').getByRole('button', { name: 'Sign in' }).click();
  await loaded;
}

/** Holds the request for an album's last file, on every page, so that its download cannot end. */
export async function holdLastScan(page, id) {
  const release = gate();
  await page.route(`**${albums.get(id).files.at(-1).src}`, async (route) => {
    await release;
    // The page that asked may be gone.
    await route.continue().catch(() => {});
  });
  return release.open;
}

export const downloaded = async (page, action) => (await downloadOf(page, action)).path();

/** Waits until the files before the held one are in the browser's storage. */
export const allButLastStored = (page, id) =>
  expect.poll(() => page.evaluate(countCompleteFiles), { intervals: [100] }).toBe(albums.get(id).files.length - 1);

export async function dropOn(page, selector, path) {
  await page.locator(selector).scrollIntoViewIfNeeded();
  const { x, y } = await page.locator(selector).boundingBox();
  await drop(page, [path], { x: x + 9, y: y + 9 });
}
