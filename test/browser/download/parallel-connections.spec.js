// Several ranges of one file at once.
import { content, KiB, MiB } from '../../support/content.js';
import { attemptIn, beginIn, forEachOutput, HIDDEN, OLD, outcomeIn, storedBytes } from '../../support/downloads.js';
import { expect, test } from '../../support/fixtures.js';
import { assertWhole } from '../../support/judge.js';
import { shapedLink } from '../../support/link.js';
import { gate } from '../../support/server.js';

const SIZE = 12 * MiB;
/** One connection would take three seconds. */
const THROTTLED = { latency: 50, connectionRate: 4 * MiB, linkRate: Infinity };
const FROM_AFAR = { headers: HIDDEN, modified: OLD };

/** Serves /f behind a shaped link. `script(request, count, open)` may give further options, or a status. */
function serveFar(site, { link = THROTTLED, size = SIZE, ...options } = {}, script = () => {}) {
  const send = shapedLink(link);
  site.forget();
  site.mostOpen = 0;
  return site.route('/f', (request, response, count) => {
    const { status, ...more } = script(request, count, site.open.size) ?? {};
    if (status) return response.writeHead(status, options.headers).end();
    return send(request, response, { seed: 'f', size, ...options, ...more });
  });
}

function expectFile({ error, path }, seed = 'f', size = SIZE) {
  expect(error).toBeUndefined();
  assertWhole(path, { f: content(seed, size) }, ['GNU tar']);
}

test('a throttled file comes over several connections, from another origin that exposes nothing @core', ({
  tab,
  other,
}) =>
  forEachOutput(async (output) => {
    // Slow enough that a busy page, which takes bytes in bursts, does not mistake it for fast.
    const slow = { link: { ...THROTTLED, connectionRate: 2 * MiB }, size: 18 * MiB };
    expectFile(await attemptIn(tab, [serveFar(other, { ...FROM_AFAR, ...slow })], {}, output), 'f', slow.size);
    expect(other.mostOpen).toBeGreaterThan(3);
    expect(other.sent()).toBeLessThan(1.25 * slow.size);
  }));

test('connections and concurrency each bound the requests at once', async ({ tab, server }) => {
  const link = { ...THROTTLED, connectionRate: 8 * MiB };
  for (const options of [{ connections: 1 }, { concurrency: 1 }]) {
    expectFile(await attemptIn(tab, [serveFar(server, { link })], options));
    expect(server.log).toHaveLength(1);
  }
  expectFile(await attemptIn(tab, [serveFar(server, { link })], { connections: 2 }));
  // A request that has been overtaken is closed only once the next has been answered.
  expect([2, 3]).toContain(server.mostOpen);
});

for (const [what, later] of Object.entries({
  'a server without ranges': { ranges: false },
  'a single-use link': { status: 410 },
})) {
  test(`${what} costs one spare request`, async ({ tab, other }) => {
    const link = { ...THROTTLED, connectionRate: 12 * MiB };
    const src = serveFar(other, { ...FROM_AFAR, link, size: 20 * MiB }, (_, count) => count && later);
    expectFile(await attemptIn(tab, [src], {}, 'stream'), 'f', 20 * MiB);
    expect(other.log).toHaveLength(2);
  });
}

test('a link that expires halfway still brings the whole file', ({ tab, server }) =>
  forEachOutput(async (output) => {
    const link = { ...THROTTLED, connectionRate: 8 * MiB };
    const src = serveFar(server, { link }, (_, count) => (count > 1 ? { status: 403 } : {}));
    expectFile(await attemptIn(tab, [src], { connections: 3 }, output));
    expect(server.log.length, 'a request was refused').toBeGreaterThan(2);
  }));

test('a server that allows two connections is soon asked for no more', async ({ tab, server }) => {
  const src = serveFar(server, { size: 24 * MiB }, (_, __, open) => (open > 2 ? { status: 503 } : {}));
  expectFile(await attemptIn(tab, [src], { retry: 0 }), 'f', 24 * MiB);
  expect(server.log.filter(({ sent }) => !sent).length).toBeLessThan(8);
});

test('a file that changes under several connections comes out as one version', async ({ tab, server }) => {
  // The old version never comes to its end.
  const src = serveFar(server, {}, (_, count) => (count > 3 ? { seed: 'new' } : { cutAt: SIZE - MiB }));
  expectFile(await attemptIn(tab, [src], { retry: { delay: 5 } }), 'new');
});

test('a cut range is asked for again, and not left to a connection far behind it', async ({ tab, server }) => {
  const size = 32 * MiB;
  let isCut = false;
  const src = serveFar(server, { size }, ({ headers }) => {
    const start = Number(/\d+/.exec(headers.range)?.[0]);
    if (isCut || !(start > size / 2)) return {};
    isCut = true;
    return { cutAt: start + MiB };
  });
  expectFile(await attemptIn(tab, [src], { retry: { delay: 5 } }), 'f', size);
  expect([isCut, server.sent() < 1.1 * size]).toEqual([true, true]);
});

test('ranges that are not where they claim to be never get into the file', ({ tab, other }) =>
  forEachOutput(async (output) => {
    const link = { ...THROTTLED, connectionRate: 8 * MiB };
    // The probe is answered rightly. Later ranges have the right length, and another file's bytes.
    const src = serveFar(
      other,
      { ...FROM_AFAR, link },
      ({ headers }, count) => count > 1 && headers.range && { seed: 'x' },
    );
    expectFile(await attemptIn(tab, [{ src, size: SIZE }], { connections: 3, retry: { delay: 5 } }, output));
  }));

test('small files do not wait for a large one', async ({ tab, server }) => {
  const small = Array.from({ length: 20 }, (_, index) => server.file(`s${index}`, KiB));
  await attemptIn(tab, [serveFar(server, { size: 24 * MiB }), ...small]);
  const lastSmall = server.log.findLast(({ path }) => path !== '/f');
  expect(lastSmall.time - server.log[0].time).toBeLessThan((Date.now() - server.log[0].time) / 2);
});

test('a resume uses every stored range, gaps or not @core', async ({ tab, other }) => {
  const src = serveFar(other, FROM_AFAR, ({ headers }) => ({ stallAt: +(/\d+/.exec(headers.range)?.[0] ?? 0) + MiB }));
  await beginIn(tab, [src], { resumeKey: 'job', connections: 4 });
  await expect.poll(() => storedBytes(tab, 'job')).toBe(4 * MiB);
  await tab.reload();
  serveFar(other, { ...FROM_AFAR, link: { ...THROTTLED, connectionRate: 64 * MiB } });
  const outcome = await attemptIn(tab, [src], { resumeKey: 'job', connections: 1 });
  expectFile(outcome);
  expect(outcome.report.resumedBytes).toBe(4 * MiB);
  expect(other.sent()).toBeLessThan(SIZE - 4 * MiB + 128 * KiB);
});

test('a pause closes all of the connections', async ({ tab, server }) => {
  await beginIn(tab, [serveFar(server, { size: 48 * MiB })]);
  await expect.poll(() => server.open.size, { intervals: [10] }).toBeGreaterThan(3);
  await tab.run(() => latest.job.pause());
  await expect.poll(() => server.open.size).toBe(0);
  expect(server.sent()).toBeLessThan(24 * MiB);
  await tab.run(() => latest.job.resume());
  expectFile(await outcomeIn(tab), 'f', 48 * MiB);
});

test('a stopped reader stops several connections within a bound', async ({ tab, server }) => {
  const src = serveFar(server, { size: 4096 * MiB, link: { ...THROTTLED, connectionRate: 16 * MiB } });
  const ahead = await tab.run(async (src) => {
    const job = bundle([src], { connections: 6 });
    const reader = job.stream().getReader();
    let read = 0;
    while (read < 2 ** 23) read += (await reader.read()).value.length;
    // Until it has come to rest, or is far past the bound.
    for (let last; last !== job.progress.bytes && job.progress.bytes < 2 ** 29; await sleep(1000)) {
      last = job.progress.bytes;
    }
    await reader.cancel();
    return job.progress.bytes - read;
  }, src);
  expect(server.mostOpen).toBeGreaterThan(3);
  // What docs/engine.md allows, and the chunks that were under way.
  expect(ahead).toBeLessThan(224 * MiB + 16 * MiB);
});

test('a large file from another origin passes straight to disk without size or storage', async ({
  tab,
  server,
  other,
}) => {
  const link = { ...THROTTLED, connectionRate: 200 * MiB };
  const size = 80 * MiB;
  // The file waits until the output has begun. Of the ranges, only the small checks are served: others would be stored.
  const begun = gate();
  const isCheck = (range) => range === 'bytes=1-8191' || range.endsWith(`-${size}`);
  const script = ({ headers: { range } }) =>
    range ? !isCheck(range) && { status: 410 } : { stallAt: 8 * MiB, gate: begun };
  server.route('/begun', (_, response) => begun.open(response.end()));
  const outcome = await tab.run(
    async (url) => {
      const chunks = [];
      pickInto({ write: (chunk) => void (chunks.push(chunk) === 1 && fetch('/begun')) });
      const job = bundle([url]);
      await job.save('archive.tar');
      return { path: await upload(new Blob(chunks)), storage: job.report.storage };
    },
    serveFar(other, { ...FROM_AFAR, link, size }, script),
  );
  expectFile(outcome, 'f', size);
  expect(outcome.storage).toBe('none');
});
