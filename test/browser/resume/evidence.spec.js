// Stored bytes are only used for the entry that they belong to.
import { content, KiB, MiB } from '../../support/content.js';
import { expectWhole, storedBytes } from '../../support/downloads.js';
import { expect, test } from '../../support/fixtures.js';
import { assertWhole } from '../../support/judge.js';
import { sendFile } from '../../support/server.js';

const SIZE = 64 * KiB;

/** Files of one size, ETag and ending. */
const lookalike = (id) => Buffer.concat([content(id, SIZE / 2), content('ending', SIZE / 2)]);

/** `/get?id=1` does not come until the run is `later`. */
function serveLookalikes(server) {
  server.route('/get', (request, response) => {
    const query = new URL(request.url, server.url).searchParams;
    if (query.get('id') === '1' && !server.isLater) return;
    return sendFile(request, response, { bytes: lookalike(query.get('id')), size: SIZE, etag: '"one"' });
  });
}

/** Runs a list until one file has come, and then the next to its end. */
async function twoRuns(tab, server, first, second, isLazy) {
  serveLookalikes(server);
  await tab.run(
    async ([list, isLazy]) => {
      begin(isLazy ? list.values() : list, { resumeKey: 'k' });
      await until(() => latest.job.progress.files === 1);
      latest.job.stop();
      await latest.outcome;
    },
    [first, isLazy],
  );
  expect(await storedBytes(tab, 'k')).toBe(SIZE);
  server.isLater = true;
  return tab.run(([list, isLazy]) => attempt(isLazy ? list.values() : list, { resumeKey: 'k' }), [second, isLazy]);
}

for (const isLazy of [true, false]) {
  const list = isLazy ? 'a generator' : 'an array';

  test(`in ${list}, each query of one path gets its own bytes`, async ({ tab, server }) => {
    const urls = ['/get?id=1', '/get?id=2'];
    const outcome = await twoRuns(tab, server, urls, urls, isLazy);
    expectWhole(outcome, { get: lookalike('1'), 'get (1)': lookalike('2') });
    expect(outcome.report.resumedBytes).toBe(SIZE);
  });

  test(`in ${list}, files of one name keep their bytes when they change places`, async ({ tab, server }) => {
    const [one, two] = [1, 2].map((id) => ({ name: 'a', src: `/get?id=${id}` }));
    const outcome = await twoRuns(tab, server, [one, two], [two, one], isLazy);
    expectWhole(outcome, { a: lookalike('2'), 'a (1)': lookalike('1') });
    expect(outcome.report.resumedBytes).toBe(SIZE);
  });

  test(`in ${list}, a name that no other entry has outlasts a new signature`, async ({ tab, server }) => {
    const signed = (sign) => [1, 2].map((id) => ({ name: `f${id}`, src: `/get?id=${id}&sign=${sign}` }));
    const outcome = await twoRuns(tab, server, signed('old'), signed('new'), isLazy);
    expectWhole(outcome, { f1: lookalike('1'), f2: lookalike('2') });
    expect(outcome.report.resumedBytes).toBe(SIZE);
  });
}

test("a Request's signal has no effect once its file has come", async ({ tab, server }) => {
  const urls = [server.file('a', KiB), server.file('b', MiB, { step: 64 * KiB, delay: 20 })];
  const { path } = await tab.run(async ([a, b]) => {
    const controller = new AbortController();
    const onProgress = ({ files }) => files === 1 && controller.abort();
    const outcome = await attempt([new Request(a, { signal: controller.signal }), b], { resumeKey: 'k', onProgress });
    return controller.signal.aborted ? outcome : {};
  }, urls);
  assertWhole(path, { a: content('a', KiB), b: content('b', MiB) });
});

test('resumable is false from the start where nothing of the list can be kept', async ({ tab, server }) => {
  const told = await tab.run(
    async (url) => {
      async function* chunks() {
        yield await sleep(250).then(() => new Uint8Array(1));
      }
      const stream = () => ({ name: 'a', data: chunks() });
      const lists = [
        [stream()],
        [stream()].values(),
        [await fetch(url)],
        [new Request(url, { method: 'POST' })],
        [stream(), url],
      ];
      const all = [];
      for (const list of lists) all.push((await attempt(list, { resumeKey: 'k' })).updates.at(-1).resumable);
      return [all, bundle([stream()], { resumeKey: 'k' }).progress.resumable];
    },
    server.file('f', 10),
  );
  expect(told).toEqual([[false, false, false, false, true], false]);
});
