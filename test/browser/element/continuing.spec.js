// What Continue does with a page that has changed, and what outlasts a page load without any setting.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { content, KiB, MiB } from '../../support/content.js';
import {
  button,
  downloaded,
  expectZip,
  firstMiBStored,
  held,
  openRow,
  part,
  press,
  set,
  stored,
  test,
} from '../../support/element.js';
import { expect } from '../../support/fixtures.js';
import { assertWhole, GNU_TAR, run, scratch } from '../../support/judge.js';
import { checkedIn } from '../../support/parts.js';
import { sendFile } from '../../support/server.js';

const WITH_KEY = { tray: true, attributes: 'filename="photos.zip" resume-key="k"' };
const tray = (page) => page.locator('#tray');

/** The page's CSP refuses the worker for checksums, so the page makes them itself. */
const allowRefusedWorker = (page) => page.evaluate(() => void seen.splice(0));

async function reloadHalfway(page, inputs, options) {
  await set(page, { inputs, options });
  await press(page, 'Download all');
  await firstMiBStored(page);
  await page.reload();
  await expect(button(page, 'Continue')).toBeVisible();
}

/** All that the page has stored, as text. */
const everythingStored = (page) =>
  page.evaluate(async () => {
    const done = (request) =>
      new Promise((resolve) => request.addEventListener('success', () => resolve(request.result)));
    const transaction = (await done(indexedDB.open('tarhaul'))).transaction(['jobs', 'segments']);
    const records = await Promise.all(['jobs', 'segments'].map((name) => done(transaction.objectStore(name).getAll())));
    return JSON.stringify([...records.flat(), ...Object.entries(localStorage), ...Object.entries(sessionStorage)]);
  });

test.describe('Continue @chromium', () => {
  test('keeps the options that the download began with', async ({ open, server }) => {
    const page = await open({ attributes: 'filename="all.tar" resume-key="k"' });
    const file = held(server);
    await reloadHalfway(page, [file.src], { manifest: true, prefix: 'top', mtime: 86_400_000, concurrency: Infinity });
    await set(page, { inputs: [file.src], options: { prefix: 'other', partSize: 9 } });
    file.release();
    const download = await downloaded(page, () => press(page, 'Continue'));
    const listing = `${run(GNU_TAR, ['-tvf', await download.path(), '--utc'])}`;
    expect(listing.match(/\d{4}-.*/g)).toEqual(['1970-01-02 00:00 top/big', '1970-01-02 00:00 top/SHA256SUMS']);
    await allowRefusedWorker(page);
  });

  test('does not go on without the filter that it began with', async ({ open, server }) => {
    const page = await open({ attributes: 'resume-key="k"' });
    const { src } = held(server);
    await page.evaluate((src) => Object.assign(el, { inputs: [src], options: { filter: () => true } }).start(), src);
    await firstMiBStored(page);
    await page.reload();
    await set(page, { inputs: [src] });
    await press(page, 'Continue');
    await expect(page.getByRole('alert')).toContainText('Open the page where you began');
  });

  for (const [kind, listOf] of Object.entries({
    'an array': '(list) => list',
    'a generator': '(list) => list.values()',
  })) {
    test(`says so where ${kind} has nothing in common with the stored list, and loses nothing`, async ({
      open,
      server,
    }) => {
      const page = await open(WITH_KEY);
      const file = held(server);
      const give = (src) =>
        page.evaluate(`void (el.inputs = () => (${listOf})([{ src: '${src}', name: '${src.match(/\w+(?=\?|$)/)}' }]))`);
      await give(`${file.src}?signature=1`);
      await press(page, 'Download all');
      await firstMiBStored(page);
      await page.reload();
      await give(server.file('other', KiB));
      for (const name of ['Continue', 'Retry']) {
        if (name === 'Retry') await openRow(page);
        await press(page, name);
        await expect(tray(page).getByRole('alert')).toContainText('lists other files');
        await expect(button(page, 'Discard')).toBeEnabled();
      }
      await give(`${file.src}?signature=2`);
      file.release();
      const sent = server.sent();
      await press(page, 'Retry');
      await expect(tray(page).getByRole('status').last()).toContainText('was handed');
      expect(server.sent() - sent).toBeLessThan(2.1 * MiB);
      expect(await page.evaluate(() => seen.findLast(({ type }) => type === 'tarhaul-end').detail.resumedBytes)).toBe(
        MiB,
      );
    });
  }

  test('offers to start again with the other list', async ({ open, server }) => {
    const page = await open(WITH_KEY);
    await reloadHalfway(page, [held(server).src]);
    await set(page, { inputs: [server.file('a', KiB)] });
    await press(page, 'Continue');
    await expectZip(page, 'Start again', { a: content('a', KiB) });
  });

  test("lists a job of the app's own under its name, with a link to its page", async ({ open, server }) => {
    const page = await open({ tray: true });
    await page.evaluate(async (src) => {
      history.replaceState(null, '', '/films/7?token=secret#key');
      (await import('/element.js')).download({ src, name: 'film.mp4' }, { resumeKey: 'film' }).save();
    }, held(server).src);
    await firstMiBStored(page);
    await page.goto(`${server.url}/page`);
    const row = page.getByRole('group', { name: 'film.mp4' });
    await press(row, 'Continue');
    await expect(row.getByRole('alert')).toContainText('film.mp4 was not saved. Open the page');
    await expect(row.getByRole('link', { name: 'Open its page' })).toHaveAttribute('href', `${server.url}/films/7`);
    expect(await everythingStored(page)).not.toMatch(/secret|#key|127\.0/);
  });
});

test.describe('a second start @chromium', () => {
  test('says that the first is still running', async ({ open, server }) => {
    const page = await open(WITH_KEY);
    await set(page, { inputs: [held(server).src] });
    await press(page, 'Download all');
    await set(page, { inputs: [server.file('other', KiB)] });
    await press(page, 'Download all');
    for (const place of ['#el', '#tray [part=download]']) {
      await expect(page.locator(place).getByRole('status')).toContainText(
        'already running, with the files that it began with',
      );
    }
    expect(server.requests('other')).toEqual([]);
  });

  for (const [ending, text] of [
    ['finishes', 'It has ended in another tab.'],
    ['is closed', 'photos.zip stopped after 1.0 MB.'],
  ]) {
    test(`in another tab says what is so once the first ${ending}`, async ({ open, server }) => {
      const [first, second] = [await open(WITH_KEY), await open(WITH_KEY)];
      const file = held(server);
      for (const page of [first, second]) {
        await set(page, { inputs: [file.src] });
        await press(page, 'Download all');
        await firstMiBStored(first);
      }
      await expect(tray(second).getByRole('alert')).toContainText('already running');
      await (ending === 'finishes' ? downloaded(first, file.release) : first.close());
      await expect(second.getByRole('group').getByRole('status')).toHaveText(text);
    });
  }
});

test.describe('a login that expires, on a page with no signIn @chromium', () => {
  /** Two of three files named scan.tif lead to the login page until `login.isValid`. */
  function serveScans(server, login) {
    server.route('/login', (_, response) => response.setHeader('content-type', 'text/html').end('<form></form>'));
    server.route('/get', (request, response) => {
      const seed = new URL(request.url, server.url).searchParams.get('id');
      if (seed !== '1' && !login.isValid) return response.writeHead(302, { location: '/login' }).end();
      return sendFile(request, response, { seed, size: KiB });
    });
    return (signature) =>
      ['1', '2', '3'].map((id) => ({ name: 'scan.tif', src: `/get?id=${id}&signature=${signature}` }));
  }

  for (const hasTray of [true, false]) {
    test(`says to sign in, and the ${hasTray ? 'tray' : 'button'} fetches the rest after a page load`, async ({
      open,
      server,
    }) => {
      const page = await open({ tray: hasTray, attributes: 'filename="all.tar" resume-key="k"' });
      const login = { isValid: false };
      const listOf = serveScans(server, login);
      await set(page, { inputs: listOf('first'), options: { manifest: true } });
      const archives = [await downloaded(page, () => press(page, 'Download all'))];
      await expect(part(page, 'notes').last()).toContainText('Files left out: 2. You seem to be signed out.');
      expect(await stored(page)).toEqual([]);
      expect(await everythingStored(page)).not.toMatch(/signature|first|\/get\?|127\.0/);
      login.isValid = true;
      await page.reload();
      await set(page, { inputs: listOf('second') });
      archives.push(await downloaded(page, () => press(page, 'Retry what was left out')));
      expect(archives[1].suggestedFilename()).toBe('all-rest.tar');
      const folder = scratch();
      for (const archive of archives) run(GNU_TAR, ['-xmf', await archive.path(), '-C', folder]);
      const scans = ['scan.tif', 'scan (1).tif', 'scan (2).tif'].map((name) => readFileSync(join(folder, name)));
      expect(scans).toEqual(['1', '2', '3'].map((id) => content(id, KiB)));
      expect(checkedIn(folder)).toBe(3);
      await expect.poll(() => everythingStored(page)).toBe('[]');
      await allowRefusedWorker(page);
    });
  }

  for (const [how, forget] of Object.entries({
    Dismiss: (page) => press(page, 'Dismiss'),
    clearStorage: (page) => page.evaluate(async () => (await import('/element.js')).clearStorage()),
  })) {
    test(`${how} forgets what was left out`, async ({ open, server }) => {
      const page = await open(WITH_KEY);
      await set(page, { inputs: serveScans(server, {})('first') });
      await press(page, 'Download all');
      await expect(button(page, 'Retry what was left out')).toBeVisible();
      await forget(page);
      await expect.poll(() => everythingStored(page)).toBe('[]');
    });
  }
});

test.describe('with signIn @chromium', () => {
  test('a function is called from the row, and the archive is whole', async ({ open, server }) => {
    const page = await open({ tray: true });
    await set(page, { inputs: [server.file('a', KiB), server.file('b', KiB, { status: 401 }, {})] });
    await page.evaluate('void (tray.signIn = async () => {})');
    await press(page, 'Download all');
    const download = await downloaded(page, () => press(page, 'Sign in'));
    assertWhole(await download.path(), { a: content('a', KiB), b: content('b', KiB) }, ['7-Zip']);
  });

  test('a URL opens in a new tab only where leaving would lose the download', async ({ open, server }) => {
    const page = await open({ tray: true });
    const inputs = [server.file('a', 0, { status: 401 })];
    await page.evaluate((inputs) => {
      tray.setAttribute('sign-in', '/login');
      tray.add({ filename: 'kept.zip', inputs, resumeKey: 'k' });
    }, inputs);
    const link = (name) => page.getByRole('group', { name }).getByRole('link', { name: 'Sign in' });
    const warns = () => page.evaluate(() => !dispatchEvent(new Event('beforeunload', { cancelable: true })));
    await expect(link('kept.zip')).toHaveAttribute('target', '');
    expect(await warns()).toBe(false);
    await page.evaluate((inputs) => tray.add({ filename: 'lost.zip', inputs }), inputs);
    await expect(link('lost.zip')).toHaveAttribute('target', '_blank');
    expect(await warns()).toBe(true);
  });
});
