import { chromium } from '@playwright/test';
import { launchChromium, launchOptions, openTab } from '../../support/chromium.js';
import { content, MiB } from '../../support/content.js';
import { expect, test } from '../../support/fixtures.js';
import { assertWhole } from '../../support/judge.js';
import { gate } from '../../support/server.js';

const command = async ({ page }, name, parameters) => (await page.context().newCDPSession(page)).send(name, parameters);

test('a connection that was closed is opened again', async ({ tab, server }) => {
  server.file('f', 2 * MiB);
  const { path, report } = await tab.run(async () => {
    const { open } = IDBFactory.prototype;
    let opening;
    IDBFactory.prototype.open = function (...args) {
      opening = open.apply(this, args);
      return opening;
    };
    await bundle(['/f']).blob();
    opening.result.close();
    return attempt(['/f']);
  });
  expect(report.storage).toBe('indexeddb');
  assertWhole(path, { f: content('f', 2 * MiB) });
});

test.describe('@chromium', () => {
  test('running out of quota is "storage", with advice, and no retry', async ({ tab, server }) => {
    await command(tab, 'Storage.overrideQuotaForOrigin', { origin: server.url, quotaSize: 20 * MiB });
    const { error } = await tab.run((url) => attempt([url], { onError: 'skip' }), server.file('f', 60 * MiB));
    expect(error).toMatchObject({ code: 'storage', message: expect.stringContaining('save()') });
    expect(server.log.filter(({ headers }) => !headers.range)).toHaveLength(1);
    expect(server.sent()).toBeLessThan(61 * MiB);
    expect((await tab.run(() => stored())).segments).toBe(0);
  });

  test('site data that is cleared mid-job gives a whole archive, at once or on the next call', async ({
    tab,
    server,
  }) => {
    const held = gate();
    server.file('f', 6 * MiB, { stallAt: 3 * MiB, gate: held });
    await tab.run(async () => {
      globalThis.result = attempt(['/f'], { resumeKey: 'k' });
      await until(async () => (await storedJobs())[0]?.bytes === 3 * 2 ** 20);
    });
    await command(tab, 'Storage.clearDataForOrigin', { origin: server.url, storageTypes: 'indexeddb' });
    held.open();
    let outcome = await tab.run(() => result);
    if (outcome.error) {
      expect(outcome.error.code).toBe('storage');
      outcome = await tab.run(() => attempt(['/f'], { resumeKey: 'k' }));
    }
    assertWhole(outcome.path, { f: content('f', 6 * MiB) });
  });

  test('incognito gives a whole archive', async ({ server }) => {
    const browser = await chromium.launch(launchOptions);
    const tab = await openTab(await browser.newContext(), server.url);
    const { path } = await tab.run((url) => attempt([url]), server.file('f', 20 * MiB));
    await browser.close();
    assertWhole(path, { f: content('f', 20 * MiB) });
  });

  test('after the browser is killed, the next call fetches only what was missing', async ({ server }) => {
    server.file('f', 6 * MiB, { stallAt: 4 * MiB }, {});
    const first = await launchChromium();
    await (await first.open(server.url)).run(() => {
      attempt(['/f'], { resumeKey: 'k' });
      return until(async () => (await storedJobs())[0]?.bytes === 4 * 2 ** 20);
    });
    await first.kill();
    const second = await launchChromium(first.profile);
    const { path } = await (await second.open(server.url)).run(() => attempt(['/f'], { resumeKey: 'k' }));
    await second.close();
    assertWhole(path, { f: content('f', 6 * MiB) });
    expect(server.sent()).toBe(6 * MiB);
  });
});

test("a job on memory storage sweeps a dead tab's records, and makes no database", async ({ tab, server }) => {
  const inMemory = () =>
    tab.run(
      (url) =>
        bundle([url], { storage: 'memory' })
          .blob()
          .then(() => {}),
      server.file('a', 2 * MiB),
    );
  await inMemory();
  expect(await tab.run(() => indexedDB.databases())).toEqual([]);
  await tab.run(
    (url) => {
      bundle([url]).blob();
      return until(async () => (await stored()).bytes > 2 ** 20);
    },
    server.file('f', 6 * MiB, { stallAt: 3 * MiB }),
  );
  await tab.reload();
  await tab.run(() => until(async () => !(await navigator.locks.query()).held.length));
  await inMemory();
  await expect.poll(() => tab.run(() => stored())).toMatchObject({ jobs: 0, segments: 0 });
});
