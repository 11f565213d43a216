import { content, KiB } from '../../support/content.js';
import {
  arrivalIn,
  attemptIn,
  beginIn,
  CUT,
  cutFile,
  expectWhole,
  forEachOutput,
  HIDDEN,
  heldFile,
  outcomeIn,
  SIZE,
} from '../../support/downloads.js';
import { keepFinished } from '../../support/earlier-run.js';
import { expect, test } from '../../support/fixtures.js';

const INTERVAL = 100;
const SPACED = { requestInterval: INTERVAL };
/** Longer than a test may take. */
const ENDLESS = 600_000;
/** A busy machine may hold the page up between a request's turn and its call of fetch. */
const SLACK_MS = 25;

const NAMES = ['a', 'b', 'c', 'd'];
const FILES = Object.fromEntries(NAMES.map((name) => [name, content(name, 9)]));
const serveAll = (site) => NAMES.map((name) => site.file(name, 9));

// Starts are timed in the page, since a busy machine delivers them to the server unevenly.
test.beforeEach(({ tab }) =>
  tab.run(() => {
    const real = fetch;
    globalThis.starts = [];
    globalThis.fetch = (input, init) => {
      if (input !== '/upload') starts.push(performance.now());
      return real(input, init);
    };
  }),
);

/** Runs `job`, which must make at least `least` requests to `server`, none of them too soon after another. */
async function expectSpaced(tab, server, least, job) {
  server.forget();
  await tab.run(() => void starts.splice(0));
  await job();
  const starts = await tab.run(() => starts);
  expect(server.log.length).toBeGreaterThanOrEqual(least);
  expect(starts.length).toBeGreaterThanOrEqual(server.log.length);
  const gaps = starts.slice(1).map((start, index) => start - starts[index]);
  expect(Math.min(...gaps)).toBeGreaterThan(INTERVAL - SLACK_MS);
}

test.describe('requestInterval spaces', () => {
  test('the files of a list @core', ({ tab, server }) =>
    forEachOutput((output) =>
      expectSpaced(tab, server, 4, async () =>
        expectWhole(await attemptIn(tab, serveAll(server), SPACED, output), FILES),
      ),
    ));

  test('retries, even the one that follows a cut', ({ tab, server }) =>
    forEachOutput((output) =>
      expectSpaced(tab, server, 4, async () => {
        const { src } = cutFile(tab, server, 'f', {}, (_, count) => count < 2 && { status: 500 });
        expectWhole(await attemptIn(tab, [src], SPACED, output), { f: 'f' });
      }),
    ));

  test('the checks of stored files', ({ tab, server }) =>
    forEachOutput(async (output) => {
      const list = serveAll(server);
      await keepFinished(tab, server, list, output);
      await expectSpaced(tab, server, 4, async () =>
        expectWhole(await attemptIn(tab, list, { ...SPACED, resumeKey: output }, output), FILES),
      );
    }));

  test('the ranges of one file', ({ tab, server }) =>
    forEachOutput((output) =>
      expectSpaced(tab, server, 2, async () => {
        const src = server.file('f', SIZE, { step: 64 * KiB, delay: 20 });
        expectWhole(await attemptIn(tab, [src], { ...SPACED, connections: 4 }, output), { f: 'f' });
      }),
    ));

  test('the requests around a pause', ({ tab, server }) =>
    forEachOutput((output) =>
      expectSpaced(tab, server, 2, async () => {
        await beginIn(tab, [heldFile(server, 'f').src], SPACED, output);
        await arrivalIn(tab, CUT);
        await tab.run(() => latest.job.pause());
        await expect.poll(() => server.open.size, { intervals: [10] }).toBe(0);
        await tab.run(() => latest.job.resume());
        expectWhole(await outcomeIn(tab), { f: 'f' });
      }),
    ));

  test('requests whose src functions answer together', ({ tab, server }) =>
    forEachOutput((output) =>
      expectSpaced(tab, server, 4, async () => {
        serveAll(server);
        await tab.run(
          ([names, options, output]) => {
            const signer = sleep(350);
            const list = names.map((name) => ({ name, src: () => signer.then(() => `/${name}`) }));
            begin(list, options, output);
          },
          [NAMES, SPACED, output],
        );
        expectWhole(await outcomeIn(tab), FILES);
      }),
    ));
});

test('one origin does not wait for the interval of another', ({ tab, server, other }) =>
  forEachOutput(async (output) => {
    const list = [server.file('a', 9), other.file('b', 9, { headers: HIDDEN })];
    expectWhole(await attemptIn(tab, list, { requestInterval: ENDLESS }, output), { a: FILES.a, b: FILES.b });
  }));

test('a cancel ends the wait for the interval', async ({ tab, server }) => {
  await beginIn(tab, serveAll(server), { requestInterval: ENDLESS });
  await tab.run(() => until(() => latest.job.progress.files > 0).then(() => latest.job.cancel()));
  expect((await outcomeIn(tab)).error).toMatchObject({ name: 'AbortError' });
  expect(server.log).toHaveLength(1);
});

test('the wait for the interval is no stall', async ({ tab, server }) => {
  const options = { requestInterval: 700, stallTimeout: 1500, retry: 0 };
  expectWhole(await attemptIn(tab, serveAll(server), options), FILES);
  expect(server.log.at(-1).time - server.log[0].time).toBeGreaterThan(options.stallTimeout);
});

test('an interval that is no time is "invalid-input", and 0 is none', async ({ tab, server }) => {
  server.file('a', 9);
  const errors = await tab.run(() =>
    Promise.all(
      [-1, Number.NaN, Infinity, '100', true, {}].map((requestInterval) =>
        failure(bundle(['/a'], { requestInterval }).blob()),
      ),
    ),
  );
  for (const error of errors) {
    expect(error).toMatchObject({ code: 'invalid-input', message: expect.stringContaining('requestInterval') });
  }
  expect(server.log).toEqual([]);
  expectWhole(await attemptIn(tab, ['/a'], { requestInterval: 0 }), { a: FILES.a });
});
