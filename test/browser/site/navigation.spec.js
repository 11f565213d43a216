import { eventually, expect, expectNothingKept, expectRows, keptBy, test } from '../../support/site/fixtures.js';

/** Firefox caches no page with open requests, and tarhaul drops those that would have an old sessionStorage there. */
const isCachedIn = (engine) => engine !== 'firefox';

async function finish(site, tab, expected) {
  site.bucket.allow();
  await expectRows(tab, 'saved');
  await site.expectSavedOnce(tab, expected);
}

test('a download goes on through links, also back to the page where it began @core', async ({ begin }) => {
  const { tab, site } = await begin();
  for (const [index, link] of ['News', 'Album', 'About'].entries()) {
    await tab.follow(link);
    await site.expectRunningIn(tab);
    await site.advance(tab, 8 + 4 * index);
  }
  await finish(site, tab);
});

test('a download goes on through pages that are left as soon as they have loaded @core', async ({ begin }) => {
  const { tab, site } = await begin();
  for (const link of ['News', 'About', 'Album', 'News', 'Comment']) await tab.follow(link);
  await site.expectRunningIn(tab);
  await finish(site, tab);
});

test('a download goes on through a form post @core', async ({ begin }) => {
  const { tab, site } = await begin();
  await tab.follow('Comment');
  await site.expectRunningIn(tab);
  await tab.fill({ text: 'Nice.' });
  expect((await tab.follow('Send')).path).toBe('/thanks');
  await site.expectRunningIn(tab);
  await finish(site, tab);
});

test('a download goes on through a reload @core', async ({ begin }) => {
  const { tab, site } = await begin();
  await tab.reload();
  await site.expectRunningIn(tab);
  await finish(site, tab);
});

test('a download goes on after Back to a page that may be cached @core', async ({ begin, engine }) => {
  const { tab, site } = await begin();
  await tab.follow('News');
  await site.expectRunningIn(tab);
  await site.advance(tab, 8);
  expect(await tab.back()).toEqual({ path: '/album', persisted: isCachedIn(engine) });
  await site.expectRunningIn(tab);
  await finish(site, tab);
});

test('a download goes on after Back to a page from before it began @core', async ({ enter, engine }) => {
  const { tab, site } = await enter();
  await tab.follow('About');
  await tab.follow('Album');
  await tab.press('Download all');
  await site.advance(tab, 4);
  expect(await tab.back()).toEqual({ path: '/about', persisted: isCachedIn(engine) });
  await site.expectRunningIn(tab);
  await finish(site, tab);
});

test('with no download, a page with the tray comes out of the cache @core', async ({ enter }) => {
  const { tab } = await enter();
  await tab.follow('About');
  await tab.follow('News');
  expect(await tab.back()).toEqual({ path: '/about', persisted: true });
});

test('a download that was resumed on a later page goes on after Back to where it was paused @core', async ({
  begin,
}) => {
  const { tab, site } = await begin();
  await tab.press('Pause');
  for (const link of ['News', 'About']) {
    await tab.follow(link);
    await expectRows(tab, 'paused');
  }
  await tab.press('Resume');
  await site.expectRunningIn(tab);
  await tab.back();
  await site.expectRunningIn(tab);
  await finish(site, tab);
});

test('a download goes on in a page that Back loads anew @core', async ({ begin, engine }) => {
  test.skip(engine === 'webkit', 'Over plain http, it caches even a page with no-store.');
  const { tab, site } = await begin({ headers: { 'cache-control': 'no-store' } });
  // Chromium caches even such a page, unless a cookie changes.
  await tab.follow('News');
  await tab.run(() => Reflect.set(document, 'cookie', `seen=${location.port}`));
  await site.expectRunningIn(tab);
  expect(await tab.back()).toEqual({ path: '/album', persisted: false });
  await site.expectRunningIn(tab);
  await finish(site, tab);
});

test('Back to where a download ran does not start it again once it is saved @core', async ({ begin }) => {
  const { tab, site } = await begin();
  await tab.follow('News');
  site.bucket.allow();
  await expectRows(tab, 'saved');
  await expectNothingKept(tab);
  await tab.back();
  await expectRows(tab);
  await site.expectSavedOnce(tab);
});

test('a download rests on a page without a tray, and goes on after it @core', async ({ begin }) => {
  const { tab, site } = await begin();
  await tab.follow('Print');
  await eventually(site.bucket.waiting).toEqual([]);
  await tab.follow('About');
  await site.expectRunningIn(tab);
  await finish(site, tab);
});

test('a paused download stays paused on the next pages, and resumes there @core', async ({ begin }) => {
  const { tab, site } = await begin();
  await tab.press('Pause');
  await expectRows(tab, 'paused');
  for (const link of ['News', 'About']) {
    await tab.follow(link);
    await expectRows(tab, 'paused');
  }
  expect(new Set(site.askers)).toEqual(new Set(['/album']));
  await tab.press('Resume');
  await site.expectRunningIn(tab);
  await finish(site, tab);
});

const MOMENTS = {
  'in the same task': () => {
    probe.onSave = () => probe.find('News').click();
  },
  'a task later': () => {
    probe.onSave = () => setTimeout(() => probe.find('News').click());
  },
};

for (const [moment, arm] of Object.entries(MOMENTS)) {
  test(`an archive is saved once if the page hands it over and is left ${moment} @core`, async ({ begin, engine }) => {
    test.skip(engine === 'webkit' && moment === 'in the same task', 'Such a navigation drops any link download.');
    const { tab, site } = await begin();
    await tab.run(arm);
    await tab.leave(() => {}, undefined, site.bucket.allow);
    // A page that has cleaned up for the last one shows the row, and keeps the list for its Start again.
    await eventually(() => tab.run(() => sessionStorage['tarhaul:state:album'] ?? 'none')).toBe('none');
    await tab.follow('About');
    await site.expectSavedOnce(tab);
  });
}

test('a cancel on a later page leaves nothing in storage, and nothing for the next page @core', async ({ begin }) => {
  const { tab, site } = await begin();
  await tab.follow('News');
  await site.expectRunningIn(tab);
  await tab.press('Cancel');
  await expectNothingKept(tab);
  await tab.follow('About');
  await expectRows(tab);
  expect(site.told).toEqual([]);
});

const urlsIn = async (tab) =>
  Object.entries(await keptBy(tab)).flatMap(([place, texts]) =>
    /attachments|\/files\/|Signature/.test(texts) ? place : [],
  );

test('with auto-continue, only sessionStorage has the URLs @core', async ({ begin }) => {
  const { tab, site } = await begin();
  await tab.follow('News');
  await site.expectRunningIn(tab);
  expect(await urlsIn(tab)).toEqual(['sessionStorage']);
});

test('without the attributes, leaving warns, the next page offers Continue, and no URL is stored @core', async ({
  begin,
  engine,
}) => {
  const { tab, site } = await begin({ tray: '' });
  const picker = engine === 'chromium' ? ['save picker'] : [];
  await eventually(() => site.told).toEqual(picker);
  expect(await urlsIn(tab)).toEqual([]);
  await tab.follow('News');
  await expectRows(tab, 'stopped');
  expect(await urlsIn(tab)).toEqual([]);
  await tab.follow('Album');
  await expectRows(tab, 'stopped');
  expect(site.bucket.waiting()).toEqual([]);
  await tab.press('Continue');
  // This Continue asks whether each stored file has changed.
  await finish(site, tab, { dialogs: [...picker, 'leave warning', ...picker], checks: 4 });
});
