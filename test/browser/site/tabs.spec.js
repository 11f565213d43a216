import { eventually, expect, expectNothingKept, expectRows, keptBy, test } from '../../support/site/fixtures.js';

const claimsOf = async (tab) => (await keptBy(tab)).sessionStorage.filter((text) => text.startsWith('tarhaul:state:'));

/** A copy gives up its claim only after the time that a handover may take. */
const expectClaimDropped = (tab) => eventually(() => claimsOf(tab)).toEqual([]);

test('a duplicated tab leaves the download to the first @core', async ({ begin }) => {
  const { tab, site } = await begin();
  const copy = await site.duplicate(tab, '/about');
  expect(await claimsOf(copy)).not.toEqual([]);
  await expectClaimDropped(copy);
  await tab.follow('News');
  await site.expectRunningIn(tab);
  site.bucket.allow();
  await site.expectSavedOnce(tab);
  await expectRows(copy);
  await expectNothingKept(copy);
  expect(site.askers).not.toContain('/about');
});

test('a tab that was duplicated just before the download ends does not save it again @core', async ({ begin }) => {
  const { tab, site } = await begin();
  const copy = await site.duplicate(tab, '/about');
  site.bucket.allow();
  await expectClaimDropped(copy);
  await expectRows(copy);
  await expectNothingKept(copy);
  await site.expectSavedOnce(tab);
});

test('a duplicate that waits on a page without a tray does not repeat what the first has saved @core', async ({
  begin,
}) => {
  const { tab, site } = await begin();
  const copy = await site.duplicate(tab, '/print');
  site.bucket.allow();
  await expectRows(tab, 'saved');
  await expectNothingKept(tab);
  expect(await claimsOf(copy)).not.toEqual([]);
  await copy.follow('About');
  await expectClaimDropped(copy);
  await expectRows(copy);
  await expectNothingKept(copy);
  await site.expectSavedOnce(copy);
});

test('a duplicate takes the download over while the first is on a page without a tray @core', async ({ begin }) => {
  const { tab, site } = await begin();
  await tab.follow('Print');
  const copy = await site.duplicate(tab, '/about');
  await site.expectRunningIn(copy);
  await tab.follow('News');
  site.bucket.allow();
  await expectRows(copy, 'saved');
  await site.expectSavedOnce(tab);
  expect(site.askers).not.toContain('/news');
});

test('a separate tab does not take the download, even between two pages of the first @core', async ({ begin }) => {
  const { tab, site } = await begin();
  const other = await site.open('/about');
  await tab.follow('Print');
  await expectRows(other, 'stopped');
  await tab.follow('News');
  await site.expectRunningIn(tab);
  await expectRows(other);
  site.bucket.allow();
  await site.expectSavedOnce(tab);
  expect(site.askers).not.toContain('/about');
});

test('Download all in a separate tab is refused while the first runs it @core', async ({ begin }) => {
  const { tab, site } = await begin();
  const other = await site.open('/album');
  await other.press('Download all');
  await expectRows(other, 'failed: errorBusy');
  await other.follow('About');
  await tab.follow('News');
  await site.expectRunningIn(tab);
  site.bucket.allow();
  await site.expectSavedOnce(tab);
  await other.follow('Comment');
  await expectNothingKept(other);
  expect(new Set(site.askers)).toEqual(new Set(['/album', '/news']));
});
