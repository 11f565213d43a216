import { button, openRow, press } from '../../support/element.js';
import { expect } from '../../support/fixtures.js';
import { assertWhole, extractTree } from '../../support/judge.js';
import {
  allButLastStored,
  briefOf,
  downloaded,
  EVIL,
  filesOf,
  holdLastScan,
  rowOf,
  signIn,
  start,
  test,
  visit,
} from './site.js';

const ZIP = ['7-Zip'];

test.describe('the demo, from page to page @chromium', () => {
  test('an album goes on through every page, with no warning, and fetches no finished file again', async ({ demo }) => {
    test.slow();
    // No download runs on the login page, where Members would lead.
    await visit(demo, 'Members');
    await signIn(demo);
    await visit(demo, 'Gallery');
    const release = await holdLastScan(demo, 'coast');
    await start(demo, 'coast');
    await allButLastStored(demo, 'coast');
    const unwanted = [];
    demo.on('dialog', (dialog) => unwanted.push(dialog.type()) && dialog.accept());
    demo.on('request', (request) => /Scan%20[1-5]/.test(request.url()) && unwanted.push(request.url()));
    for (const name of ['Members', 'Paste links', 'Your folder', 'Viewer', 'Encrypted', 'Own panel', 'Settings']) {
      const asked = demo.waitForRequest(/Scan%206/);
      await visit(demo, name);
      await asked;
      await expect(button(demo, 'Pause')).toBeVisible();
    }
    assertWhole(await downloaded(demo, release), filesOf('coast'), ZIP);
    expect(unwanted).toEqual([]);
  });

  test("a pasted list goes on in another page, with the site's own fetch", async ({ demo }) => {
    const release = await holdLastScan(demo, 'coast');
    await visit(demo, 'Paste links');
    await demo.locator('#urls').fill('/albums/coast/Scan%206.raw');
    await Promise.all([demo.waitForRequest(/Scan%206/), press(demo, 'Download the list')]);
    await visit(demo, 'Settings');
    await demo.getByLabel('Flaky network').check();
    const flaky = demo.waitForRequest((request) => 'x-flaky' in request.headers());
    await visit(demo, 'Viewer');
    await flaky;
    assertWhole(await downloaded(demo, release), { 'Scan 6.raw': filesOf('coast')['Scan 6.raw'] }, ZIP);
  });

  test('the third album waits, also on the next page, until one of the others has ended', async ({ demo }) => {
    const releaseFirst = await holdLastScan(demo, 'mountains');
    const releaseThird = await holdLastScan(demo, 'desert');
    await holdLastScan(demo, 'coast');
    for (const id of ['mountains', 'coast', 'desert']) await start(demo, id);
    await expect(briefOf(demo, 'desert.zip')).toHaveText('Waiting for other downloads');
    await visit(demo, 'Viewer');
    await expect(briefOf(demo, 'desert.zip')).toHaveText('Waiting for other downloads');
    assertWhole(await downloaded(demo, releaseFirst), filesOf('mountains'), ZIP);
    assertWhole(await downloaded(demo, releaseThird), filesOf('desert'), ZIP);
  });

  test('a download waits when the login expires, and is one whole archive after Sign in', async ({ demo }) => {
    await visit(demo, 'Members');
    await signIn(demo, EVIL);
    await expect(demo.locator('#login')).toHaveText(`You are signed in as ${EVIL}.`);
    const release = await holdLastScan(demo, 'forest');
    await start(demo, 'forest');
    await allButLastStored(demo, 'forest');
    await press(demo, 'Expire my login');
    await expect(demo.locator('#login')).toContainText('expired');
    release();
    await expect(briefOf(demo, 'forest.zip')).toHaveText('Sign in to continue');
    await rowOf(demo, 'forest.zip').getByRole('link', { name: 'Sign in' }).click();
    assertWhole(await downloaded(demo, () => signIn(demo)), filesOf('forest'), ZIP);
    await expect(demo).toHaveURL(/\/members$/);
  });

  test('a missing file is named as left out, and both files of one name are kept', async ({ demo }) => {
    await visit(demo, 'Members');
    await signIn(demo);
    const tree = extractTree(await downloaded(demo, () => start(demo, 'attic')), '7-Zip');
    expect(Object.keys(tree).filter((name) => name.startsWith('Sunset'))).toHaveLength(2);
    await openRow(demo);
    await expect(rowOf(demo, 'attic.zip')).toContainText('Lost negative.raw was left out.');
    await expect(rowOf(demo, 'attic.zip')).toContainText('Files with a new name: 1.');
  });

  test('the own panel pauses, resumes, saves and dismisses, with no element', async ({ demo }) => {
    const release = await holdLastScan(demo, 'desert');
    await visit(demo, 'Own panel');
    await press(demo, 'Download Desert');
    await press(demo, 'Pause');
    await expect(demo.locator('#panel')).toContainText('Paused');
    await expect(button(demo, 'Resume')).toBeFocused();
    release();
    assertWhole(await downloaded(demo, () => press(demo, 'Resume')), filesOf('desert'), ZIP);
    await expect(demo.getByRole('status')).toHaveText('1 of 1 finished.');
    await press(demo, 'Dismiss');
    await expect(demo.locator('#panel li')).toHaveCount(0);
    expect(await demo.evaluate(() => !!customElements.get('tarhaul-tray'))).toBe(false);
  });
});
