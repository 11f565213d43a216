import { launchChromium } from '../../support/chromium.js';
import { content, MiB } from '../../support/content.js';
import { test as base, expect, OUTPUTS } from '../../support/fixtures.js';
import { assertWhole } from '../../support/judge.js';
import { hasRelease, useRelease } from '../../support/released.js';

const OPFS = { storage: 'opfs', retry: 0 };
const KEYED = { ...OPFS, resumeKey: 'k' };
const SIZE = 5 * MiB;
const HELD = 3 * MiB;
const NO_RECORDS = { jobs: 0, segments: 0, bytes: 0 };

const attemptIn = (tab, ...args) => tab.run((args) => attempt(...args), args);

/** Where a browser has no such file system, a test only checks that the error says so. */
const test = base.extend({
  tab: async ({ tab }, use) => {
    if (!(await tab.run(() => !!navigator.storage?.getDirectory))) {
      const { error } = await attemptIn(tab, { a: 'a' }, OPFS);
      expect(error).toMatchObject({ code: 'storage', message: expect.stringContaining('no origin-private') });
      base.skip(true, 'This browser has no origin-private file system.');
    }
    await use(tab);
  },
});

/** The bytes in all of the origin's files, read without the library. */
const inFiles = (tab) =>
  tab.run(async () => {
    const sizeOf = async (handle) => {
      if (handle.kind === 'file') return (await handle.getFile()).size;
      let size = 0;
      for await (const child of handle.values()) size += await sizeOf(child);
      return size;
    };
    for (;;) {
      // A file may be in use, or go while it is looked at.
      const size = await sizeOf(await navigator.storage.getDirectory()).catch(() => sleep(20));
      if (size !== undefined) return size;
    }
  });

async function expectNothingLeft(tab) {
  expect(await tab.run(async () => (await (await navigator.storage.getDirectory()).keys().next()).done)).toBe(true);
  expect(await tab.run(() => stored())).toEqual(NO_RECORDS);
}

/** Leaves a job running that has stored `HELD` bytes of /f. From then on the server is healthy. */
async function startAndStall(tab, server, options = KEYED) {
  server.file('f', SIZE, { stallAt: HELD }, {});
  await tab.run((options) => begin(['/f'], options), options);
  const held = () => (options.resumeKey ? tab.run(async () => (await storedJobs())[0]?.bytes) : inFiles(tab));
  await expect.poll(held, { intervals: [50] }).toBe(HELD);
}

/** A page's locks go a moment after the page. */
async function reload(tab) {
  await tab.reload();
  await tab.run(() => until(async () => !(await navigator.locks.query()).held.length));
}

for (const output of OUTPUTS) {
  test(`${output} gives a whole archive through files`, async ({ tab, server }) => {
    const sizes = { a: 48 * MiB, b: 100, c: 3 * MiB + 1, d: 0 };
    const urls = Object.entries(sizes).map(([name, size]) => server.file(name, size, { length: false }));
    const { path, report } = await attemptIn(tab, urls, OPFS, output);
    expect(report.storage).toBe('opfs');
    assertWhole(path, Object.fromEntries(Object.entries(sizes).map(([name, size]) => [name, content(name, size)])));
    if (output !== 'blob') await expectNothingLeft(tab);
  });
}

for (const storage of ['opfs', 'indexeddb']) {
  test(`a stream frees what it has read back from ${storage}`, async ({ tab, server }) => {
    const held = () => (storage === 'opfs' ? inFiles(tab) : tab.run(async () => (await stored()).bytes));
    const readUpTo = (bytes) =>
      tab.run(async (bytes) => {
        while (count < bytes) count += (await reader.read()).value.length;
      }, bytes);
    // A range could prove the size, and then the file would not have to wait.
    server.file('f', 88 * MiB, { length: false, ranges: false });
    await tab.run((storage) => {
      Object.assign(globalThis, { count: 0, reader: bundle(['/f'], { storage }).stream().getReader() });
    }, storage);
    await readUpTo(1);
    await expect.poll(held).toBeGreaterThanOrEqual(32 * MiB);
    await readUpTo(84 * MiB);
    await expect.poll(held).toBeLessThanOrEqual(21 * MiB);
    await tab.run(() => reader.cancel());
  });
}

for (const [first, second] of [
  ['opfs', 'opfs'],
  ['opfs', 'indexeddb'],
  ['indexeddb', 'opfs'],
]) {
  test(`after a reload, ${second} carries on from what ${first} has stored @core`, async ({ tab, server }) => {
    await startAndStall(tab, server, { ...KEYED, storage: first });
    await tab.reload();
    const { report } = await tab.run(
      async (options) => {
        const job = bundle(['/f'], options);
        globalThis.archive = await job.blob();
        await bundle([]).blob();
        return { report: job.report };
      },
      { ...KEYED, storage: second },
    );
    expect(report).toMatchObject({ storage: second, resumedBytes: HELD });
    assertWhole(await tab.run(() => upload(archive)), { f: content('f', SIZE) });
    expect(await tab.run(() => storedJobs())).toEqual([]);
  });
}

test('after the browser is killed, the stored files are used @chromium', async ({ server }) => {
  const first = await launchChromium();
  await startAndStall(await first.open(server.url), server);
  await first.kill();
  const second = await launchChromium(first.profile);
  const { path, report } = await attemptIn(await second.open(server.url), ['/f'], KEYED);
  await second.close();
  assertWhole(path, { f: content('f', SIZE) });
  expect(report.resumedBytes).toBe(HELD);
});

test('bytes whose file is lost are fetched again', async ({ tab, server }) => {
  await startAndStall(tab, server);
  await reload(tab);
  await tab.run(async () => (await navigator.storage.getDirectory()).removeEntry('tarhaul', { recursive: true }));
  assertWhole((await attemptIn(tab, ['/f'], KEYED)).path, { f: content('f', SIZE) });
});

test('a key is busy in a second tab, and cancel removes its files', async ({ tab, server, driver }) => {
  await startAndStall(tab, server);
  const second = await driver.open(server.url);
  expect((await attemptIn(second, ['/f'], KEYED)).error.code).toBe('busy');
  await second.close();
  expect(await inFiles(tab)).toBe(HELD);
  await tab.run(() => latest.job.cancel() ?? latest.outcome);
  await expectNothingLeft(tab);
});

test('a sweep spares the files of a stored key, and discardJob removes them', async ({ tab, server }) => {
  await startAndStall(tab, server);
  await reload(tab);
  await attemptIn(tab, [], {});
  expect(await inFiles(tab)).toBe(HELD);
  await tab.run(() => discardJob('k'));
  await expectNothingLeft(tab);
});

test('a failed job leaves no files', async ({ tab, server }) => {
  const src = server.file('f', 20 * MiB, { length: false });
  expect((await attemptIn(tab, [{ src, size: 32 * MiB }], OPFS)).error.code).toBe('size-mismatch');
  await expectNothingLeft(tab);
});

test("a Blob's files outlast every sweep until its page has gone", async ({ tab, server, driver }) => {
  server.file('f', 20 * MiB);
  await tab.run(async (options) => {
    globalThis.archive = await bundle(['/f'], options).blob();
  }, OPFS);
  const second = await driver.open(server.url);
  await attemptIn(second, [], {});
  await second.close();
  assertWhole(await tab.run(() => upload(archive)), { f: content('f', 20 * MiB) });
  await reload(tab);
  await attemptIn(tab, [], { storage: 'memory' });
  await expect.poll(() => inFiles(tab)).toBe(0);
});

test("a running job's files outlast a sweep, and a dead tab's do not", async ({ tab, server }) => {
  await startAndStall(tab, server, OPFS);
  await tab.run(async () => void (await bundle([]).blob()));
  expect(await inFiles(tab)).toBe(HELD);
  await reload(tab);
  await attemptIn(tab, [], {});
  await expectNothingLeft(tab);
});

test('the release makes a right archive under a key with files, and those are swept later', async ({ tab, server }) => {
  test.skip(!hasRelease(), "This clone lacks the release's commit.");
  await startAndStall(tab, server);
  await reload(tab);
  await useRelease(tab, server);
  const path = await tab.run(async () => upload(await bundle(['/f'], { resumeKey: 'k' }).blob()));
  assertWhole(path, { f: content('f', SIZE) });
  await reload(tab);
  await attemptIn(tab, [], {});
  await expectNothingLeft(tab);
});

test('a policy against workers is "storage", and is named @core', async ({ tab, server }) => {
  server.pageHeaders = { 'content-security-policy': "worker-src 'none'" };
  await tab.reload();
  const { error } = await attemptIn(tab, { a: 'a' }, OPFS);
  expect(error).toMatchObject({ code: 'storage', message: expect.stringContaining('worker-src') });
  await expectNothingLeft(tab);
});

test('plain http is "storage", for want of the file system @chromium', async ({ driver, server }) => {
  const tab = await driver.open(server.url.replace('127.0.0.1', 'plain.test'));
  const { error } = await attemptIn(tab, { a: 'a' }, OPFS);
  await tab.close();
  expect(error).toMatchObject({ code: 'storage', message: expect.stringContaining('no origin-private') });
});

test('running out of quota is "storage", and leaves no files @chromium', async ({ tab, server }) => {
  const session = await tab.page.context().newCDPSession(tab.page);
  await session.send('Storage.overrideQuotaForOrigin', { origin: server.url, quotaSize: 20 * MiB });
  const { error } = await attemptIn(tab, [server.file('f', 60 * MiB)], OPFS);
  expect(error).toMatchObject({ code: 'storage', message: expect.stringContaining('ran out of storage') });
  await expectNothingLeft(tab);
});
