// What is on disk, for apps that must keep plaintext off it.
import { content, MiB } from '../../support/content.js';
import { attemptIn, beginIn, expectWhole, outcomeIn, storedBytes } from '../../support/downloads.js';
import { keepFinished } from '../../support/earlier-run.js';
import { expect, test } from '../../support/fixtures.js';
import { gate } from '../../support/server.js';

const SIZE = 20 * MiB;

for (const [scratch, copies] of [
  ['memory', 1],
  [undefined, 4],
]) {
  test(`with scratch ${scratch}, storage holds ${copies} of a download, two transforms' output and local data @core`, async ({
    tab,
    server,
  }) => {
    const held = gate();
    const urls = [server.file('plain', SIZE), server.file('last', 9, { stallAt: 0, gate: held })];
    await tab.run(
      async ([[plain, last], scratch, size]) => {
        const data = new Uint8Array(size);
        const pipeThrough = () => new TransformStream();
        const inputs = [
          { src: plain, pipeThrough, name: 'a' },
          { name: 'b', data },
          { name: 'c', data, pipeThrough },
        ];
        begin([...inputs, last], { scratch: scratch ?? undefined, resumeKey: 'job' });
        await until(() => latest.job.progress.files === 3);
      },
      [urls, scratch, SIZE],
    );
    // A few bytes of each entry stay in memory.
    const storedCopies = async () => Math.round((await tab.run(() => stored())).bytes / SIZE);
    await expect.poll(storedCopies).toBe(copies);
    await tab.run(() => sleep(1500));
    expect(await storedCopies()).toBe(copies);
    held.open();
    const zeros = Buffer.alloc(SIZE);
    const outcome = await outcomeIn(tab);
    expectWhole(outcome, { a: content('plain', SIZE), b: zeros, c: zeros, last: content('last', 9) });
    expect(outcome.report.storage).toBe('indexeddb');
  });
}

test('clearStorage deletes stopped jobs and their notes, and spares a running one in another tab @core', async ({
  tab,
  driver,
  server,
}) => {
  await keepFinished(tab, server, [server.file('old', 2 * MiB)], 'stopped');
  const held = gate();
  const running = await driver.open(server.url);
  await beginIn(running, [server.file('f', 3 * MiB, { stallAt: 2 * MiB, gate: held })], { resumeKey: 'running' });
  await expect.poll(() => storedBytes(tab, 'running')).toBe(2 * MiB);
  const left = await tab.run(async () => {
    for (const key of ['tarhaul:element:stopped', 'tarhaul:element:running', 'tarhaul:parts:1', 'of the app'])
      localStorage.setItem(key, '{}');
    await clearStorage();
    return [(await storedJobs()).map(({ resumeKey }) => resumeKey), Object.keys(localStorage).sort(), await stored()];
  });
  expect(left).toMatchObject([['running'], ['of the app', 'tarhaul:element:running'], { jobs: 1, bytes: 2 * MiB }]);
  held.open();
  expectWhole(await outcomeIn(running), { f: 'f' });
  await running.close();
});

test("clearStorage deletes a dead page's files, and spares those of a live Blob", async ({ tab, server, engine }) => {
  test.skip(engine === 'webkit', 'WebKitGTK has no origin-private file system.');
  const hasFiles = async () => (await (await navigator.storage.getDirectory()).keys().next()).value === 'tarhaul';
  const path = await tab.run(
    async (url) => {
      const blob = await bundle([url], { storage: 'opfs' }).blob();
      await clearStorage();
      return upload(blob);
    },
    server.file('f', SIZE),
  );
  expectWhole({ path, report: {} }, { f: content('f', SIZE) });
  await tab.reload();
  expect(await tab.run(hasFiles)).toBe(true);
  await tab.run(() => clearStorage());
  expect(await tab.run(hasFiles)).toBe(false);
});

test('clearStorage waits for the lock of a page that is going', async ({ tab, server }) => {
  await keepFinished(tab, server, [server.file('old', MiB)], 'stopped');
  const left = await tab.run(async () => {
    await new Promise((held) => navigator.locks.request('tarhaul:resume:stopped', () => sleep(300, held())));
    await clearStorage();
    return stored();
  });
  expect(left).toEqual({ jobs: 0, segments: 0, bytes: 0 });
});

test('clearStorage and discardJob fail where the database is there and does not open', async ({ tab, server }) => {
  await keepFinished(tab, server, [server.file('old', MiB)], 'stopped');
  await tab.reload();
  const outcome = await tab.run(async () => {
    localStorage.setItem('tarhaul:element:stopped', '{}');
    indexedDB.open = () => {
      throw new DOMException('The disk has failed.', 'UnknownError');
    };
    return [await failure(clearStorage()), await failure(discardJob('stopped')), Object.keys(localStorage)];
  });
  expect(outcome).toMatchObject([{ code: 'storage' }, { code: 'storage' }, ['tarhaul:element:stopped']]);
});

test('clearStorage makes no database, and a wrong scratch is refused', async ({ tab }) => {
  expect(await tab.run(() => clearStorage().then(() => indexedDB.databases()))).toEqual([]);
  expect((await attemptIn(tab, [], { scratch: 'disk' })).error).toMatchObject({ code: 'invalid-input' });
});
