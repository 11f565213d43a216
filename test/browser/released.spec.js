import { content, MiB } from '../support/content.js';
import { test as base, expect } from '../support/fixtures.js';
import { assertWhole } from '../support/judge.js';
import { hasRelease, RELEASE, useRelease } from '../support/released.js';
import { gate, sendFile } from '../support/server.js';

const SIZE = 2 * MiB;
const HALF = SIZE / 2;
const KEYED = { resumeKey: 'job', retry: 0, concurrency: 1 };

const test = base.extend({
  /** A second tab on the same origin, which runs the release. */
  old: async ({ driver, server }, use) => {
    const old = await driver.open(server.url);
    await useRelease(old, server);
    await use(old);
    const unhandled = await old.run(() => sleep(20).then(() => globalThis.unhandled));
    await old.close();
    expect(unhandled).toEqual([]);
  },
});

test.skip(!hasRelease(), `This clone lacks the release's commit ${RELEASE}.`);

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

for (const proof of [OWN_ETAG, EXPOSED_ETAG]) {
  for (const open of [false, true]) {
    const core = proof === OWN_ETAG ? ' @core' : '';
    test(`the release's half-done download with ${proof.name} is carried on ${open ? 'while its tab is open' : 'after a reload'}${core} @slow`, async ({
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
      test(`${second} makes a right archive of what ${first} stored of ${version > 1 ? 'since changed ' : ''}files with ${proof.name}${core} @slow`, async ({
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

test("the release lists a job that today's code stored, and its sweep leaves it alone @core @slow", async ({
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
  test(`a job that ${running} is running outlasts the other's sweep @slow`, async ({ tab, old, server }) => {
    const [busy, idle] = running === 'the release' ? [old, tab] : [tab, old];
    const stall = await startAndStall(busy, { server }, OWN_ETAG, { concurrency: 1 });
    await sweep(idle);
    expect((await idle.run(() => stored())).bytes).toBeGreaterThanOrEqual(SIZE + HALF);
    stall.carryOn();
    assertWhole((await finish(busy)).path, files());
  });

  test(`a key that ${running} is using is busy for the other @slow`, async ({ tab, old, server }) => {
    const [busy, idle] = running === 'the release' ? [old, tab] : [tab, old];
    const stall = await startAndStall(busy, { server }, OWN_ETAG);
    await start(idle, []);
    expect(await idle.run(() => ended)).toMatchObject({ code: 'busy' });
    stall.carryOn();
    assertWhole((await finish(busy)).path, files());
  });
}
