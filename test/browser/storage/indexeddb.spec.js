import { content, MiB } from '../../support/content.js';
import { expect, test } from '../../support/fixtures.js';
import { assertWhole } from '../../support/judge.js';
import { gate } from '../../support/server.js';

const EMPTY = { jobs: 0, segments: 0, bytes: 0 };
const SIZE = 5 * MiB;

/** Starts a job that stalls with 3 MiB stored. Its outcome is the page's `result`; the returned function ends the stall. */
async function startHeld(tab, server, name) {
  const held = gate();
  server.file(name, SIZE, { stallAt: 3 * MiB, gate: held });
  await tab.run(async (name) => {
    const before = (await stored()).bytes;
    globalThis.result = attempt([`/${name}`]);
    await until(async () => (await stored()).bytes >= before + 3 * 2 ** 20);
  }, name);
  return held.open;
}

test('bytes reach IndexedDB as they arrive, and the Blob outlives its records', async ({ tab, server }) => {
  (await startHeld(tab, server, 'f'))();
  const { path, report } = await tab.run(() => result);
  expect(report.storage).toBe('indexeddb');
  assertWhole(path, { f: content('f', SIZE) });
  expect(await tab.run(() => stored())).toEqual(EMPTY);
});

test('a failed job leaves no records', async ({ tab, server }) => {
  const src = server.file('f', 20 * MiB, { length: false });
  const { error } = await tab.run((src) => attempt([{ src, size: 2 ** 25 }]), src);
  expect(error.code).toBe('size-mismatch');
  expect(await tab.run(() => stored())).toEqual(EMPTY);
});

const BROKEN = {
  missing: () => void Object.defineProperty(globalThis, 'indexedDB', { value: undefined }),
  throwing: () => {
    IDBFactory.prototype.open = () => {
      throw new DOMException('Denied', 'SecurityError');
    };
  },
  'never answering': () => {
    const { open } = IDBFactory.prototype;
    IDBFactory.prototype.open = () => Object.assign(open.call(indexedDB, 'unrelated'), { addEventListener() {} });
  },
  'refusing Blobs': () => {
    const { put } = IDBObjectStore.prototype;
    IDBObjectStore.prototype.put = function (value, key) {
      const request = put.call(this, value, key);
      if (value.blob) this.transaction.abort();
      return request;
    };
  },
};

for (const [how, breakIt] of Object.entries(BROKEN)) {
  test(`with IndexedDB ${how}, memory is used and reported`, async ({ tab, server }) => {
    server.file('f', 20 * MiB);
    await tab.run(breakIt);
    const [auto, strict] = await tab.run(() =>
      Promise.all([attempt(['/f']), attempt(['/f'], { storage: 'indexeddb' })]),
    );
    expect(auto.report.storage).toBe('memory');
    assertWhole(auto.path, { f: content('f', 20 * MiB) });
    expect(strict.error.code).toBe('storage');
  });
}

test('storage "memory" leaves IndexedDB alone', async ({ tab }) => {
  const { report } = await tab.run(() => attempt({ a: 'x' }, { storage: 'memory' }));
  expect(report.storage).toBe('memory');
  expect(await tab.run(() => indexedDB.databases())).toEqual([]);
});

test('a write that Chromium refuses for want of Blob memory is made again', async ({ tab, server }) => {
  server.file('f', 40 * MiB);
  const { path, refusals } = await tab.run(async () => {
    const { put } = IDBObjectStore.prototype;
    let refusals = 0;
    IDBObjectStore.prototype.put = function (value, key) {
      if (value.blob?.size > 1 && refusals < 2 && ++refusals)
        throw new DOMException('Failed to write blobs (InvalidBlob)', 'DataError');
      return put.call(this, value, key);
    };
    return { ...(await attempt(['/f'])), refusals };
  });
  expect(refusals).toBe(2);
  assertWhole(path, { f: content('f', 40 * MiB) });
});

test('two jobs in one page do not disturb each other', async ({ tab, server }) => {
  const finish = await startHeld(tab, server, 'first');
  server.file('second', SIZE);
  assertWhole((await tab.run(() => attempt(['/second']))).path, { second: content('second', SIZE) });
  expect((await tab.run(() => stored())).bytes).toBeGreaterThanOrEqual(3 * MiB);
  finish();
  assertWhole((await tab.run(() => result)).path, { first: content('first', SIZE) });
});

for (const host of ['127.0.0.1', 'plain.test']) {
  test.describe(host === 'plain.test' ? 'on plain http, without Web Locks @chromium' : 'with Web Locks', () => {
    /** Runs a job as if two hours had passed. */
    const laterJob = (tab) =>
      tab.run(async () => {
        const later = Date.now() + 7_200_000;
        Date.now = () => later;
        await bundle({ a: 'x' }).blob();
        return stored();
      });

    test('a second tab leaves a live job alone', async ({ driver, server }) => {
      const url = server.url.replace('127.0.0.1', host);
      const first = await driver.open(url);
      expect(await first.run(() => 'locks' in navigator)).toBe(host !== 'plain.test');
      const finish = await startHeld(first, server, 'f');
      const second = await driver.open(url);
      expect((await laterJob(second)).bytes).toBeGreaterThanOrEqual(3 * MiB);
      finish();
      assertWhole((await first.run(() => result)).path, { f: content('f', SIZE) });
      await Promise.all([first.close(), second.close()]);
    });

    test('the records of a dead tab are swept by the next job @core', async ({ driver, server }) => {
      const url = server.url.replace('127.0.0.1', host);
      const first = await driver.open(url);
      await startHeld(first, server, 'f');
      await first.close();
      const second = await driver.open(url);
      expect((await second.run(() => stored())).jobs).toBe(1);
      // The browser frees a closed tab's locks a moment later.
      await expect.poll(() => laterJob(second)).toEqual(EMPTY);
      await second.close();
    });
  });
}
