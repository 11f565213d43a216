// What a healthy download costs its server, and the page.
import { setTimeout as sleep } from 'node:timers/promises';
import { content, KiB, MiB } from '../../support/content.js';
import {
  attemptIn,
  beginIn,
  expectLargeWhole,
  expectWhole,
  forEachOutput,
  HIDDEN,
  LARGE,
  OLD,
  outcomeIn,
} from '../../support/downloads.js';
import { keepFinished } from '../../support/earlier-run.js';
import { expect, OUTPUTS, test } from '../../support/fixtures.js';
import { startServer } from '../../support/server.js';

const FROM_AFAR = { headers: HIDDEN, modified: OLD };
/** What an origin may spend on finding out that more connections gain nothing. */
const TRIAL = 2;

const rangesOf = (log) => log.map(({ headers }) => headers.range);

test('small files cost one plain request each, with and without resumeKey @core', ({ tab, server, other }) =>
  forEachOutput(async (output) => {
    const files = { a: content('a', 300 * KiB), b: content('b', 300 * KiB) };
    for (const options of [{}, { resumeKey: 'job' }]) {
      for (const site of [server, other]) site.forget();
      const list = [server.file('a', 300 * KiB), other.file('b', 300 * KiB, FROM_AFAR)];
      expectWhole(await attemptIn(tab, list, options, output), files);
      expect(rangesOf([...server.log, ...other.log])).toEqual([undefined, undefined]);
    }
  }));

for (const output of OUTPUTS) {
  test(`a large file with resumeKey comes to ${output} by one plain request, and a trial at most @chromium`, async ({
    tab,
    server,
  }) => {
    const outcome = await attemptIn(tab, [server.file('f', LARGE)], { resumeKey: 'job' }, output);
    await expectLargeWhole(outcome, [['f', LARGE]]);
    expect(rangesOf(server.log)[0]).toBeUndefined();
    expect(server.log.length).toBeLessThanOrEqual(1 + TRIAL);
  });
}

test('with connections: 1, a large file from another origin costs exactly one request @chromium', ({ tab, other }) =>
  forEachOutput(async (output) => {
    for (const options of [{}, { resumeKey: 'job' }]) {
      other.forget();
      const src = other.file('f', 17 * MiB, FROM_AFAR);
      await expectLargeWhole(await attemptIn(tab, [src], { ...options, connections: 1 }, output), [['f', 17 * MiB]]);
      expect(rangesOf(other.log)).toEqual([undefined]);
    }
  }));

for (const options of [{}, { concurrency: 16, connections: 6 }]) {
  test(`large files from the page's own origin leave it a connection, with ${JSON.stringify(options)}`, ({
    tab,
    server,
  }) =>
    forEachOutput(async (output) => {
      await expect.poll(() => server.open.size).toBe(0);
      const list = Array.from({ length: 8 }, (_, index) => server.file(`f${index}`, LARGE, { stallAt: 256 * KiB }));
      server.file('api', 9);
      await beginIn(tab, list, options, output);
      await expect.poll(() => server.open.size, { intervals: [20] }).toBeGreaterThan(0);
      await sleep(300);
      const status = await tab.run(() =>
        fetch('/api', { cache: 'no-store', signal: AbortSignal.timeout(3000) }).then(({ status }) => status, String),
      );
      await tab.run(() => void latest.job.cancel());
      await outcomeIn(tab);
      expect(status).toBe(200);
    }));
}

test('requests have a low priority, unless fetchOptions says otherwise', async ({ tab, server }) => {
  server.file('f', 9);
  const priorities = await tab.run(async () => {
    const priorities = [];
    const real = fetch;
    globalThis.fetch = (input, init) => priorities.push(init?.priority) && real(input, init);
    for (const options of [{}, { fetchOptions: { priority: 'high' } }]) await bundle(['/f'], options).blob();
    return priorities;
  });
  expect(priorities).toEqual(['low', 'high']);
});

test.describe('with concurrency: 1, one request is open at a time', () => {
  const NAMES = ['a', 'b', 'c', 'd'];
  const size = 2 * MiB;
  const FILES = Object.fromEntries(NAMES.map((name) => [name, content(name, size)]));
  /** The wait comes before each piece, so that an answer ends with its last byte. */
  const UNHURRIED = { step: 512 * KiB, before: () => sleep(10) };

  async function expectOneAtATime(tab, server, list, options, output) {
    await expect.poll(() => server.open.size).toBe(0);
    server.mostOpen = 0;
    expectWhole(await attemptIn(tab, list, { ...options, concurrency: 1 }, output), FILES);
    expect(server.mostOpen).toBe(1);
  }

  test('for healthy files', ({ tab, server }) =>
    forEachOutput((output) => {
      const list = NAMES.map((name) => server.file(name, size, UNHURRIED));
      return expectOneAtATime(tab, server, list, {}, output);
    }));

  for (const output of ['blob', 'stream']) {
    test(`for a large file with resumeKey in a ${output}, slow enough for a trial @chromium`, async ({
      tab,
      server,
    }) => {
      const src = server.file('f', LARGE, { before: () => sleep(40) });
      const outcome = await attemptIn(tab, [src], { concurrency: 1, resumeKey: 'job' }, output);
      await expectLargeWhole(outcome, [['f', LARGE]]);
      expect(server.mostOpen).toBe(1);
    });
  }

  test('through retries', ({ tab, server }) =>
    forEachOutput((output) => {
      const list = NAMES.map((name) => server.file(name, size, { status: 500 }, UNHURRIED));
      return expectOneAtATime(tab, server, list, {}, output);
    }));

  test('while stored files are checked', ({ tab, server }) =>
    forEachOutput(async (output) => {
      const list = NAMES.map((name) => server.file(name, size, { seed: 'old' }));
      await keepFinished(tab, server, list, output);
      for (const name of NAMES) server.file(name, size, UNHURRIED);
      await expectOneAtATime(tab, server, list, { resumeKey: output }, output);
    }));
});

test("large files from two HTTP/1.1 hosts do not hold up the page's images @chromium", async ({
  tab,
  server,
  other,
}) => {
  const third = await startServer();
  const stalled = { stallAt: 256 * KiB, headers: HIDDEN };
  const list = [other, third].flatMap((site) => [...'abcdef'].map((name) => site.file(name, LARGE, stalled)));
  try {
    await beginIn(tab, list, { concurrency: 12 }, 'blob');
    await expect.poll(() => other.open.size + third.open.size).toBe(12);
    await tab.run(
      (href) => {
        document.head.append(Object.assign(document.createElement('link'), { rel: 'preload', as: 'image', href }));
      },
      server.file('image', 9),
    );
    // Chromium would hold it back for 15 s.
    await expect.poll(() => server.requests('image').length, { timeout: 8000 }).toBe(1);
  } finally {
    await tab.run(() => void latest.job.cancel());
    third.close();
  }
});
