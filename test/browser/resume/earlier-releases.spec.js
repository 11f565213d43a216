import { content, KiB, MiB } from '../../support/content.js';
import { attemptIn, expectWhole, forEachOutput, OLD, SPARE, scripted, storedBytes } from '../../support/downloads.js';
import { test as base, expect } from '../../support/fixtures.js';
import { assertWhole, asTree, readTree } from '../../support/judge.js';
import { checkedIn, extractParts, filesOf, namesOf, save, taken, watchLinks } from '../../support/parts.js';
import { FIRST_RELEASE, hasRelease, SECOND_RELEASE, THIRD_RELEASE, useRelease } from '../../support/released.js';
import { gate, sendFile } from '../../support/server.js';
import { ONE_DATE, ONE_ETAG, serveTwin, textWithTwin } from '../../support/twin.js';

const SIZE = 2 * MiB;
const HALF = SIZE / 2;
const KEYED = { resumeKey: 'job', retry: 0, concurrency: 1 };

const test = base.extend({
  release: [FIRST_RELEASE, { option: true }],

  /** A second tab on the same origin, which runs the release. */
  old: async ({ driver, server, release }, use) => {
    base.skip(!hasRelease(release), `This clone lacks the release's commit ${release}.`);
    const old = await driver.open(server.url);
    await useRelease(old, server, release);
    await use(old);
    const unhandled = await old.run(() => sleep(20).then(() => globalThis.unhandled));
    await old.close();
    expect(unhandled).toEqual([]);
  },
});

const ALLOWED = { 'access-control-allow-origin': '*' };
const EXPOSED = { ...ALLOWED, 'access-control-expose-headers': 'ETag, Content-Range, Accept-Ranges' };
const OWN_ETAG = { name: 'an ETag' };
const EXPOSED_ETAG = { name: "another origin's ETag", headers: EXPOSED };
const DATE = { name: 'only a date', etag: '' };
const HIDDEN = { name: "another origin's hidden headers", headers: ALLOWED };

/** Serves one version of /done and /half, and gives their URLs. With `stall`, /half waits in its middle for that. */
function serve({ server, other }, { etag, headers }, { version = 1, stall } = {}) {
  const modified = { 'last-modified': new Date(Date.UTC(2020, version)).toUTCString() };
  return ['done', 'half'].map((name) =>
    (headers ? other : server).route(`/${name}`, (request, response) => {
      const options = { seed: name + version, size: SIZE, etag, headers: { ...modified, ...headers } };
      // The test server's If-Range knows no dates.
      if (request.headers['if-range'] === modified['last-modified']) options.ifRange = false;
      if (!stall || name === 'done') return sendFile(request, response, options);
      stall.then((how) => how === 'cut' && response.destroy());
      return sendFile(request, response, { ...options, stallAt: HALF, gate: stall });
    }),
  );
}

const files = (version = 1) => ({ done: content(`done${version}`, SIZE), half: content(`half${version}`, SIZE) });

const start = (tab, urls, options = KEYED) =>
  tab.run(
    ([urls, options]) => {
      globalThis.job = bundle(urls, options);
      globalThis.result = job.blob();
      globalThis.ended = failure(result);
    },
    [urls, options],
  );

const finish = (tab) => tab.run(async () => ({ path: await upload(await result), report: job.report }));
const runIn = (tab, urls) => start(tab, urls).then(() => finish(tab));

/** Leaves a job running that has stored /done and half of /half. Then /half can be `cut()` or `carryOn()`. */
async function startAndStall(tab, servers, proof, options) {
  const stall = gate();
  await start(tab, serve(servers, proof, { stall }), options);
  await expect
    .poll(() => tab.run(async () => (await stored()).bytes), { intervals: [50] })
    .toBeGreaterThanOrEqual(SIZE + HALF);
  return { cut: () => stall.open('cut'), carryOn: stall.open };
}

/** Any job sweeps the database, and waits for that before it ends. */
const sweep = (tab) => tab.run(async () => void (await bundle([{ name: 'a', data: 'a' }]).blob()));

for (const release of [FIRST_RELEASE, SECOND_RELEASE, THIRD_RELEASE]) {
  test.describe(`beside ${release},`, () => {
    test.use({ release });

    for (const proof of [OWN_ETAG, EXPOSED_ETAG]) {
      for (const open of [false, true]) {
        const core = proof === OWN_ETAG ? ' @core' : '';
        test(`the release's half-done download with ${proof.name} is carried on ${open ? 'while its tab is open' : 'after a reload'}${core}`, async ({
          tab,
          old,
          server,
          other,
        }) => {
          const stall = await startAndStall(old, { server, other }, proof);
          if (open) {
            stall.cut();
            expect(await old.run(() => ended)).toMatchObject({ code: 'network' });
          } else {
            await old.reload();
            // A page's locks go a moment after the page.
            await tab.run(() => until(async () => !(await navigator.locks.query()).held.length));
          }
          const before = server.sent() + other.sent();
          const { path, report } = await runIn(tab, serve({ server, other }, proof));
          assertWhole(path, files());
          expect(report).toMatchObject({ storage: 'indexeddb', resumedBytes: SIZE + HALF });
          expect(server.sent() + other.sent() - before).toBeLessThan(1.5 * HALF);
        });
      }
    }

    for (const proof of [OWN_ETAG, DATE, HIDDEN]) {
      for (const version of [1, 2]) {
        for (const first of ['the release', "today's code"]) {
          if (proof === OWN_ETAG && version === 1 && first === 'the release') continue; // Shown above.
          const core = proof === HIDDEN && version === 1 ? ' @core' : '';
          const second = first === 'the release' ? "today's code" : 'the release';
          test(`${second} makes a right archive of what ${first} stored of ${version > 1 ? 'since changed ' : ''}files with ${proof.name}${core}`, async ({
            tab,
            old,
            server,
            other,
          }) => {
            const [storing, resuming] = first === 'the release' ? [old, tab] : [tab, old];
            (await startAndStall(storing, { server, other }, proof)).cut();
            expect(await storing.run(() => ended)).toMatchObject({ code: 'network' });
            const { path, report } = await runIn(resuming, serve({ server, other }, proof, { version }));
            assertWhole(path, files(version));
            expect(report.storage).toBe('indexeddb');
            expect(await storing.run(() => storedJobs())).toEqual([]);
          });
        }
      }
    }

    test('the release makes a whole archive under a key whose first part has been saved @chromium', async ({
      tab,
      old,
      server,
    }) => {
      const urls = serve({ server }, OWN_ETAG, { stall: gate() });
      const saved = tab.page.waitForEvent('download');
      await tab.run(
        ([urls, options, partSize]) => {
          globalThis.job = bundle(urls, options);
          globalThis.ended = failure(job.save('a.tar', { partSize }));
        },
        [urls, KEYED, SIZE + HALF],
      );
      await saved;
      await expect.poll(() => tab.run(async () => (await stored()).bytes)).toBeLessThan(SIZE);
      await tab.run(() => [job.stop(), ended][1]);
      assertWhole((await runIn(old, serve({ server }, OWN_ETAG))).path, files());
      expect(await tab.run(() => stored())).toMatchObject({ segments: 0 });
    });

    test("the release lists a job that today's code stored, and its sweep leaves it alone @core", async ({
      tab,
      old,
      server,
    }) => {
      (await startAndStall(tab, { server }, OWN_ETAG)).cut();
      await tab.run(() => ended);
      await sweep(old);
      expect(await old.run(() => storedJobs())).toMatchObject([{ resumeKey: 'job', bytes: SIZE + HALF }]);
      const { path, report } = await runIn(tab, serve({ server }, OWN_ETAG));
      assertWhole(path, files());
      expect(report.resumedBytes).toBe(SIZE + HALF);
    });

    for (const running of ['the release', "today's code"]) {
      test(`a job that ${running} is running outlasts the other's sweep`, async ({ tab, old, server }) => {
        const [busy, idle] = running === 'the release' ? [old, tab] : [tab, old];
        const stall = await startAndStall(busy, { server }, OWN_ETAG, { concurrency: 1 });
        await sweep(idle);
        expect((await idle.run(() => stored())).bytes).toBeGreaterThanOrEqual(SIZE + HALF);
        stall.carryOn();
        assertWhole((await finish(busy)).path, files());
      });

      test(`a key that ${running} is using is busy for the other`, async ({ tab, old, server }) => {
        const [busy, idle] = running === 'the release' ? [old, tab] : [tab, old];
        const stall = await startAndStall(busy, { server }, OWN_ETAG);
        await start(idle, []);
        expect(await idle.run(() => ended)).toMatchObject({ code: 'busy' });
        stall.carryOn();
        assertWhole((await finish(busy)).path, files());
      });
    }
  });
}

/** Has the release run `inputs` until `resumeKey` holds `bytes` or more, and stop. Gives how many it holds. */
async function leave(old, inputs, options, bytes) {
  await start(old, inputs, options);
  await expect.poll(() => storedBytes(old, options.resumeKey), { intervals: [50] }).toBeGreaterThanOrEqual(bytes);
  await old.run(() => job.stop() ?? ended);
  return storedBytes(old, options.resumeKey);
}

/** Every stored span of the origin, read without the library. */
const spansIn = (tab) =>
  tab.run(async () => {
    const database = await settle(indexedDB.open('tarhaul'));
    const segments = await settle(database.transaction('segments').objectStore('segments').getAll());
    database.close();
    return segments.flatMap(({ spans, inFile }) => inFile?.spans ?? spans);
  });

for (const storage of ['indexeddb', 'opfs']) {
  const core = storage === 'indexeddb' ? ' @core' : '';

  test.describe(`of what ${SECOND_RELEASE} left in ${storage},`, () => {
    test.use({ release: SECOND_RELEASE });
    test.beforeEach(async ({ tab }) => {
      const hasFiles = await tab.run(() => !!navigator.storage?.getDirectory);
      test.skip(storage === 'opfs' && !hasFiles, 'This browser has no origin-private file system.');
    });

    for (const proof of [OWN_ETAG, HIDDEN]) {
      test(`a finished file and half a file with ${proof.name} are carried on`, ({ tab, old, server, other }) =>
        forEachOutput(async (output) => {
          const options = { resumeKey: output, storage };
          await leave(old, serve({ server, other }, proof, { stall: gate() }), options, SIZE + HALF);
          const before = server.sent() + other.sent();
          const outcome = await attemptIn(tab, serve({ server, other }, proof), options, output);
          expectWhole(outcome, files());
          expect(outcome.report).toMatchObject({ storage, resumedBytes: SIZE + HALF });
          expect(server.sent() + other.sent() - before).toBeLessThan(HALF + SPARE);
        }));

      test(`ranges with gaps and ${proof.name} cost only the gaps${proof === HIDDEN ? core : ''}`, ({
        tab,
        old,
        server,
        other,
      }) =>
        forEachOutput(async (output) => {
          const size = 4 * SIZE;
          const options = { resumeKey: output, storage };
          const serveFile = (script) =>
            scripted(proof.headers ? other : server, 'f', (request) => ({
              ...{ size, modified: OLD, headers: proof.headers },
              ...script?.(+(/\d+/.exec(request.headers.range)?.[0] ?? 0)),
            }));
          const { src } = serveFile((from) => ({ stallAt: from + 512 * KiB }));
          const kept = await leave(old, [src], { ...options, connections: 4 }, 2000 * KiB);
          const reach = Math.max(...(await spansIn(old)).map(({ offset, length }) => offset + length));
          expect(reach, 'the ranges have gaps').toBeGreaterThan(kept + MiB);

          const { sent } = serveFile();
          const outcome = await attemptIn(tab, [src], options, output);
          expectWhole(outcome, { f: content('f', size) });
          expect(outcome.report.resumedBytes).toBe(kept);
          expect(sent()).toBeLessThan(size - kept + 2 * SPARE);
        }));
    }

    for (const [proof, cors] of Object.entries({ 'one ETag': ONE_ETAG, 'one date': ONE_DATE })) {
      test(`half a file whose record takes its twin's length for exact is whole, with ${proof}`, ({
        tab,
        old,
        other,
      }) =>
        forEachOutput(async (output) => {
          const table = textWithTwin(4 * SIZE);
          const options = { resumeKey: output, storage };
          // A range that fits made that release believe the length.
          const { src } = serveTwin(other, table, cors, ({ headers }) => ({
            stallAt: +(/\d+/.exec(headers.range)?.[0] ?? 0) + 256 * KiB,
          }));
          await leave(old, [src], { ...options, connections: 4 }, 768 * KiB);
          const believed = (await spansIn(old)).filter(({ file }) => file?.exact).map(({ file }) => file.length);
          expect(believed).toContain(table.packed.length);

          serveTwin(other, table, cors);
          expectWhole(await attemptIn(tab, [src], options, output), { 'table.csv': table.original });
        }));
    }
  });
}

test.describe(`of the parts that ${THIRD_RELEASE} noted,`, () => {
  test.use({ release: THIRD_RELEASE });

  /** Saves a part for each of `inputs`, and stops while a last file is missing. */
  async function leaveParts(tab, server, inputs, options) {
    await watchLinks(tab);
    const last = { name: 'last', src: server.file('last', 2 * KiB, { stallAt: KiB }, {}), size: 2 * KiB };
    await tab.run(
      async ([inputs, options]) => {
        const job = bundle(inputs, options);
        latest.job = job;
        const ended = failure(job.save('a.tar', { partSize: 1 }));
        await until(() => clicked.length === inputs.length - 1 && standsAt(1024));
        // Its note follows its click.
        await sleep(300);
        job.stop();
        await ended;
      },
      [[...inputs, last], options],
    );
    return { last, paths: await taken(tab) };
  }

  for (const manifest of [true, false]) {
    test(`every kind of entry is carried on from, ${manifest ? 'with' : 'without'} a manifest @core`, async ({
      tab,
      old,
      server,
    }) => {
      const [bare, named, keyed] = filesOf(3).map(([name]) => server.file(name, KiB));
      const list = (sign) => [
        bare,
        { name: 'named', src: `${named}?sign=${sign}` },
        { key: 'key', name: 'keyed', src: `${keyed}?sign=${sign}` },
        { name: 'text', data: 'text' },
        { name: 'link', type: 'link', linkname: 'text' },
      ];
      const options = { resumeKey: 'job', manifest };
      const first = await leaveParts(old, server, list('old'), options);
      expect((await tab.run(() => storedJobs()))[0].parts).toEqual(namesOf(first.paths));
      server.log.length = 0;
      const { paths, report } = await save(tab, [...list('new'), first.last], 'a.tar', 1, options);
      expect(report.parts.filter(({ earlier }) => earlier).map(({ name }) => name)).toEqual(namesOf(first.paths));
      expect(server.log.map(({ path }) => path)).toEqual(['/last']);
      const folder = extractParts([...first.paths, ...paths]);
      expect(
        Object.keys(readTree(folder))
          .filter((name) => name !== 'SHA256SUMS')
          .sort(),
      ).toEqual(['f0', 'keyed', 'last', 'link', 'named', 'text']);
      if (manifest) expect(checkedIn(folder)).toBe(6);
    });
  }

  test('files of one name, which it told apart by their position, are all saved', async ({ tab, old, server }) => {
    server.route('/get', (request, response) => sendFile(request, response, { seed: request.url.at(-1), size: KiB }));
    const list = (ids) => ids.map((id) => ({ name: 'a', src: `/get?id=${id}` }));
    const options = { resumeKey: 'job', manifest: true };
    const first = await leaveParts(old, server, list([1, 2]), options);
    const { paths } = await save(tab, list([3, 1, 2]), 'a.tar', 1, options);
    const { SHA256SUMS: _, ...files } = readTree(extractParts([...first.paths, ...paths]));
    expect(files).toEqual(asTree({ a: content('1', KiB), 'a (1)': content('2', KiB), 'a (2)': content('3', KiB) }));
  });

  test("it saves every file where today's code has noted parts", async ({ tab, old, server }) => {
    const url = server.file('f', KiB);
    const { last } = await leaveParts(tab, server, [url], { resumeKey: 'job' });
    const { paths } = await save(old, [url, last], 'a.tar', 1, { resumeKey: 'job' });
    expect(Object.keys(readTree(extractParts(paths))).sort()).toEqual(['f', 'last']);
  });
});
