import { content, KiB, MiB } from '../../support/content.js';
import {
  button,
  downloaded,
  EVIL,
  events,
  expectZip,
  firstMiB,
  firstMiBStored,
  held,
  part,
  press,
  serveElement,
  set,
  stored,
  test,
} from '../../support/element.js';
import { expect } from '../../support/fixtures.js';
import { assertLocked, assertWhole } from '../../support/judge.js';

const WITH_KEY = { tray: true, attributes: 'filename="photos.zip" resume-key="k"' };
const row = (page, name) => page.getByRole('group', { name, exact: true });
const panel = (page) => page.getByRole('region', { name: 'Downloads' });
const add = (page, order) => page.evaluate((order) => tray.add(order), order);
const senders = (page, name) =>
  page.evaluate((name) => [...new Set(seen.filter(({ type }) => type === name).map(({ from }) => from))], name);

test('the tray finishes the download of a button that has gone @core', async ({ tab, server }) => {
  const path = await tab.run(
    async ([script, src]) => {
      await import(script);
      const [tray, element] = ['tray', 'download'].map((name) => document.createElement(`tarhaul-${name}`));
      const chunks = [];
      pickInto({ write: (chunk) => void chunks.push(chunk) });
      document.body.append(tray, Object.assign(element, { inputs: [src] }));
      element.start();
      element.remove();
      await new Promise((resolve) => tray.addEventListener('tarhaul-end', resolve));
      return upload(new Blob(chunks));
    },
    [serveElement(server), server.file('a', 2 * MiB)],
  );
  assertWhole(path, { a: content('a', 2 * MiB) }, ['7-Zip']);
});

test.describe('the tray @chromium', () => {
  test('it is absent while empty, and shows how far a download has come', async ({ open, server }) => {
    const page = await open(WITH_KEY);
    expect(await page.locator('#tray').boundingBox()).toMatchObject({ width: 0, height: 0 });
    const file = held(server);
    await set(page, { inputs: [{ src: file.src, name: EVIL }], filename: `${EVIL}.zip` });
    await press(page, 'Download all');
    await firstMiB(page);
    const mine = row(page, `${EVIL}.zip`);
    await expect(part(mine, 'percent')).toHaveText('49%');
    await expect(part(mine, 'figures')).toContainText(/1.0 MB of 2.1 MB Files: 0 of 1/);
    await expect(part(mine, 'active')).toHaveText(`${EVIL} 1.0 MB of 2.1 MB`);
    await expect(page.locator('#el').getByRole('status')).toHaveText('See the Downloads panel.');
    await downloaded(page, file.release);
    await expect(part(page, 'summary')).toHaveText('Done');
    expect(await senders(page, 'tarhaul-end')).toEqual(['el']);
    await press(page, 'Dismiss');
    await expect(panel(page)).toBeHidden();
    await expect(page.locator('#el').getByRole('status')).toBeEmpty();
  });

  test('each download is paused and cancelled on its own, and a key has one row', async ({ open, server }) => {
    const page = await open({ tray: true });
    const [a, b] = [held(server, 'a'), held(server, 'b')];
    await add(page, { filename: 'a.zip', inputs: [a.src], resumeKey: 'a' });
    await add(page, { filename: 'b.tar', inputs: [b.src] });
    await add(page, { filename: 'twice.zip', inputs: [a.src], resumeKey: 'a' });
    await expect(page.getByRole('group')).toHaveCount(2);
    await firstMiBStored(page);
    await press(row(page, 'a.zip'), 'Pause');
    await expect(part(page, 'summary')).toHaveText('Running: 1 Not finished: 1');
    assertWhole(await (await downloaded(page, b.release)).path(), b.files);
    await press(row(page, 'a.zip'), 'Cancel');
    await expect(row(page, 'a.zip').getByRole('status')).toHaveText('Cancelled.');
    expect([await stored(page), await senders(page, 'tarhaul-end')]).toEqual([[], ['tray']]);
    a.release();
    expect(await expectZip(page, 'Retry', a.files)).toBe('a.zip');
  });

  test('Retry keeps the list and options of its click, whatever the button has become', async ({ open, server }) => {
    const page = await open(WITH_KEY);
    await set(page, { inputs: [server.file('a', KiB, { status: 404 }, {})], options: { password: 'secret' } });
    await press(page, 'Download all');
    await expect(panel(page).getByRole('alert')).toContainText('photos.zip was not saved.');
    await set(page, { inputs: ['/other'], options: {}, resumeKey: 'other', filename: 'other.zip' });
    const download = await downloaded(page, () => press(page, 'Retry'));
    assertLocked(await download.path(), 'secret', { a: content('a', KiB) });
  });

  async function reloadHalfway(open, server, options) {
    const page = await open(WITH_KEY);
    const file = held(server);
    await set(page, { inputs: [file.src], options });
    await press(page, 'Download all');
    await firstMiBStored(page);
    await page.reload();
    await expect(row(page, 'photos.zip').getByRole('status')).toHaveText('photos.zip stopped after 1.0 MB.');
    file.release();
    return { page, file };
  }

  test('Continue asks restore, and never finishes without the password', async ({ open, server }) => {
    const { page, file } = await reloadHalfway(open, server, { password: 'secret' });
    await page.evaluate(() => el.remove());
    await press(page, 'Continue');
    await expect(page.getByRole('alert')).toContainText('Open the page where you began');
    await page.evaluate((src) => {
      window.given = { inputs: [src] };
      tray.restore = async (key) => key === 'k' && given;
    }, file.src);
    await press(page, 'Retry');
    await expect(page.getByRole('alert')).toContainText('It was begun with a password');
    await page.evaluate(() => void Object.assign(given, { options: { password: 'secret' } }));
    const download = await downloaded(page, () => press(page, 'Retry'));
    expect(download.suggestedFilename()).toBe('photos.zip');
    assertLocked(await download.path(), 'secret', file.files);
    await expect.poll(() => events(page, 'tarhaul-end')).toMatchObject([{ resumedBytes: MiB }]);
  });

  test('nor does the button finish it without the password, until it is discarded', async ({ open, server }) => {
    const { page, file } = await reloadHalfway(open, server, { password: 'secret' });
    await set(page, { inputs: [file.src] });
    for (const _ of [1, 2]) {
      await press(page, 'Download all');
      await expect(panel(page).getByRole('alert')).toContainText('It was begun with a password');
    }
    await press(page, 'Discard');
    await expect(panel(page)).toBeHidden();
    await expectZip(page, 'Download all', file.files);
  });

  test('Retry takes the list and password that the button with its key has now', async ({ open, server }) => {
    const page = await open(WITH_KEY);
    await set(page, { inputs: ['/expired'] });
    await press(page, 'Download all');
    await expect(panel(page).getByRole('alert')).toContainText('not saved');
    await set(page, { inputs: [server.file('a', KiB)], options: { password: 'new' } });
    assertLocked(await (await downloaded(page, () => press(page, 'Retry'))).path(), 'new', { a: content('a', KiB) });
  });

  test('without restore, Continue asks the button that has the key', async ({ open, server }) => {
    const { page, file } = await reloadHalfway(open, server);
    await set(page, { inputs: [file.src] });
    await expectZip(page, 'Continue', file.files);
  });

  test('Discard drops the bytes and the row', async ({ open, server }) => {
    const { page } = await reloadHalfway(open, server);
    await press(page, 'Discard');
    await expect(panel(page)).toBeHidden();
    expect([await stored(page), await page.evaluate(() => localStorage.length)]).toEqual([[], 0]);
  });

  test('a download in another tab is listed only once that tab has gone', async ({ open, server }) => {
    const first = await open(WITH_KEY);
    await set(first, { inputs: [held(server).src] });
    await press(first, 'Download all');
    await firstMiBStored(first);
    const second = await open(WITH_KEY);
    await expect
      .poll(() => second.evaluate(async () => (await navigator.locks.query()).pending.length))
      .toBeGreaterThan(0);
    await expect(panel(second)).toBeHidden();
    await first.close();
    await expect(button(second, 'Continue')).toBeVisible();
  });

  test('a tray that comes late or anew takes over, and without one the download stops', async ({ open, server }) => {
    const page = await open({ attributes: 'resume-key="k"' });
    await set(page, { inputs: [held(server).src] });
    await press(page, 'Download all');
    await firstMiBStored(page);
    for (const _ of [1, 2]) {
      await page.evaluate(() => {
        document.querySelector('tarhaul-tray')?.remove();
        document.body.append(document.createElement('tarhaul-tray'));
      });
      await expect(button(panel(page), 'Pause')).toBeVisible();
    }
    expect(server.requests('big')).toHaveLength(1);
    await page.evaluate(() => document.querySelector('tarhaul-tray').remove());
    await expect(button(page, 'Continue')).toBeVisible();
    await expect.poll(() => server.open.size).toBe(0);
  });

  test('the keyboard folds it, pauses, cancels and dismisses, and the focus is never lost', async ({
    open,
    server,
  }) => {
    const page = await open(WITH_KEY);
    await set(page, { inputs: [held(server).src] });
    for (const [key, focused, isOpen = true] of [
      ['Tab', 'Download all', false],
      ['Enter', 'Download all'],
      ['Tab', 'Downloads'],
      ['Enter', 'Downloads', false],
      ['Space', 'Downloads'],
      ['Tab', 'photos.zip'],
      ['Escape', 'Downloads', false],
      ['Enter', 'Downloads'],
      ['Tab', 'photos.zip'],
      ['Tab', 'Pause'],
      ['Enter', 'Resume'],
      ['Tab', 'Cancel'],
      ['Enter', 'Dismiss'],
      ['Enter', 'Download all', false],
    ]) {
      await page.keyboard.press(key);
      await expect(button(page, focused)).toBeFocused();
      await expect(row(page, 'photos.zip')).toBeVisible({ visible: isOpen });
    }
  });

  test("properties from before its definition hold, and its labels stand over a button's", async ({ open, server }) => {
    const page = await open({ tray: true, define: false });
    await set(page, { inputs: [held(server).src], labels: { pause: 'Halt', cancel: 'No' } });
    await page.evaluate(() => {
      Object.assign(tray, { labels: { tray: 'Transfers', cancel: 'Stop' }, restore: () => 'mine' });
      return import('/element.js').then(() => el.start());
    });
    await expect(page.locator('#tray').getByRole('button')).toHaveText(['Transfers', 'download.zip', 'Halt', 'Stop']);
    expect(await page.evaluate(() => [tray.restore(), Object.hasOwn(tray, 'restore')])).toEqual(['mine', false]);
  });
});
