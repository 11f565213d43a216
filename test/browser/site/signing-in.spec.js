import { countCompleteFiles } from '../../support/complete-files.js';
import { eventually, expect, expectRows, logIn, test } from '../../support/site/fixtures.js';

/** Files that are under way still come. Those after them find the session gone. */
async function loseSession(site, tab) {
  site.endSessions();
  site.bucket.allow();
  await expectRows(tab, 'needs-sign-in: needsSignIn');
  const unstored = async () => site.bucket.sent().length - (await tab.run(countCompleteFiles));
  await eventually(async () => [site.bucket.repeats(), await unstored()]).toEqual([[], 0]);
}

test('1,000 files outlive links and a login, and give one archive for two clicks and no dialog @core', async ({
  enter,
}) => {
  test.setTimeout(240_000);
  const { tab, site } = await enter({ count: 1000 });
  await tab.press('Download all');
  for (const [index, link] of ['News', 'About', 'Comment'].entries()) {
    await site.advance(tab, 200 * (index + 1));
    await tab.follow(link);
    await site.expectRunningIn(tab);
  }
  await site.advance(tab, 800);
  await loseSession(site, tab);
  expect((await tab.follow('Sign in')).path).toBe('/login');
  await expectRows(tab, 'needs-sign-in: needsSignIn');
  await logIn(tab);
  await expectRows(tab, 'saved');
  await site.expectSavedOnce(tab);
  // A request from there could spoil the form's token.
  expect(site.askers).not.toContain('/login');
});

test('a 401 holds the download on every page, until the user has signed in @core', async ({ begin }) => {
  const { tab, site } = await begin({ signedOut: 401 });
  await loseSession(site, tab);
  await tab.follow('About');
  await eventually(() => site.askers).toContain('/about');
  await expectRows(tab, 'needs-sign-in: needsSignIn');
  await tab.follow('Sign in');
  await logIn(tab);
  await site.expectSavedOnce(tab);
});

test('a download that a link takes to the login page asks for nothing there, and goes on after it @core', async ({
  begin,
}) => {
  const { tab, site } = await begin();
  site.endSessions();
  expect((await tab.follow('Comment')).path).toBe('/login');
  await expectRows(tab, 'needs-sign-in: needsSignIn');
  expect((await logIn(tab)).path).toBe('/comment');
  site.bucket.allow();
  await site.expectSavedOnce(tab);
  expect(site.askers).not.toContain('/login');
});

test('a page that shares only its path with the sign-in page holds no download @chromium', async ({ begin }) => {
  const { tab, site } = await begin({ tray: 'auto-continue sign-in="/news?action=login"' });
  await tab.follow('News');
  await site.expectRunningIn(tab);
});

test("the site's bucket refuses a URL that was signed for another file @chromium", async ({ enter }) => {
  const { site } = await enter();
  const [first, second] = Object.keys(site.files);
  site.bucket.allow();
  const url = site.bucket.sign('GET', first);
  expect([(await fetch(url)).status, (await fetch(url.replace(first, second))).status]).toEqual([200, 403]);
});
