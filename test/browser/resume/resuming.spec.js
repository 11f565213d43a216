import { createHash } from 'node:crypto';
import { content, KiB } from '../../support/content.js';
import { expect, test } from '../../support/fixtures.js';
import { assertWhole } from '../../support/judge.js';
import { gate } from '../../support/server.js';

const SIZE = 600 * KiB;
const HALF = SIZE / 2;
const KEYED = { resumeKey: 'job', retry: 0 };
const files = (...seeds) => Object.fromEntries(seeds.map((seed) => [seed[0], content(seed, SIZE)]));
const attemptIn = (tab, inputs, options, output = 'blob') =>
  tab.run((args) => attempt(...args), [inputs, { ...KEYED, ...options }, output]);
const sentOf = (server, name) => server.requests(name).reduce((sum, { sent }) => sum + sent, 0);

/** Leaves a job running that has stored all of /a and /b, and half of /c. From then on the server is healthy. */
async function startAndStall(tab, server, options = {}, output = 'blob') {
  server.file('a', SIZE);
  const held = gate();
  server.file('b', SIZE, { before: () => held });
  server.file('c', SIZE, { stallAt: HALF }, {});
  await tab.run(
    async ([options, output, bytes]) => {
      globalThis.job = bundle(['/a?token=secret', '/b', '/c'], options);
      globalThis.result = failure(outputs[output](job));
      await until(async () => (await storedJobs())[0]?.bytes === bytes);
    },
    [{ ...KEYED, concurrency: 1, ...options }, output, SIZE],
  );
  // So /a has a segment of its own.
  held.open();
  await tab.run((bytes) => until(async () => (await storedJobs())[0]?.bytes === bytes), 2 * SIZE + HALF);
  server.log.length = 0;
}
const LIST = ['/a?token=secret', '/b', '/c'];

for (const [output, gzip] of [
  ['blob', false],
  ['blob', true],
  ['save', false],
  ['save', true],
]) {
  test(`after a reload, ${output}${gzip ? ' with gzip' : ''} fetches only what was missing @core`, async ({
    engine,
    tab,
    server,
  }) => {
    await startAndStall(tab, server, { gzip }, output);
    await tab.reload();
    const { path, report } = await attemptIn(tab, LIST, { gzip }, output);
    assertWhole(path, files('a', 'b', 'c'));
    expect(report.resumedBytes).toBe(2 * SIZE + HALF);
    expect(server.sent()).toBe(HALF);
    expect(await tab.run(() => storedJobs())).toEqual([]);
    // WebKit needs the records for as long as the Blob lives, so there the next page sweeps them.
    if (engine === 'webkit') await tab.reload().then(() => tab.run(() => sleep(200).then(() => bundle([]).blob())));
    expect(await tab.run(() => stored())).toEqual({ jobs: 0, segments: 0, bytes: 0 });
  });
}

test('a failure keeps the bytes, and no query or header with them', async ({ tab, server }) => {
  const list = [server.file('a', SIZE).concat('?token=secret'), server.file('b', SIZE, { status: 404 }, {})];
  const options = { concurrency: 1, fetchOptions: { headers: { authorization: 'secret' } } };
  expect((await attemptIn(tab, list, options)).error.status).toBe(404);
  const [jobs, dump] = await tab.run(async () => {
    const database = await settle(indexedDB.open('tarhaul'));
    const all = (name) => settle(database.transaction(name).objectStore(name).getAll());
    const jobs = (await storedJobs()).map(({ updated, ...job }) => ({
      ...job,
      recent: Date.now() - updated.getTime() < 60_000,
    }));
    return [jobs, JSON.stringify([await all('jobs'), await all('segments')])];
  });
  expect(jobs).toEqual([{ resumeKey: 'job', bytes: SIZE, recent: true }]);
  expect(dump).toContain('"name":"a"');
  expect(dump).not.toMatch(/secret|token/);
  assertWhole((await attemptIn(tab, list, options)).path, files('a', 'b'));
  expect(sentOf(server, 'a')).toBe(SIZE);
});

test('one key is busy in a second tab, and cancel clears it', async ({ tab, server, driver }) => {
  await startAndStall(tab, server);
  const second = await driver.open(server.url);
  const refusals = await second.run(() =>
    Promise.all([failure(bundle([], { resumeKey: 'job' }).blob()), failure(discardJob('job'))]),
  );
  expect(refusals).toMatchObject([{ code: 'busy' }, { code: 'busy' }]);
  expect(await second.run(() => storedJobs())).toHaveLength(1);
  await tab.run(() => job.cancel() ?? result);
  expect(await second.run(() => stored())).toEqual({ jobs: 0, segments: 0, bytes: 0 });
  await second.close();
});

test('without Web Locks, one key is busy in a second tab too @chromium', async ({ server, driver }) => {
  const [first, second] = await Promise.all(
    [1, 2].map(() => driver.open(server.url.replace('127.0.0.1', 'plain.test'))),
  );
  await startAndStall(first, server);
  expect((await attemptIn(second, LIST)).error.code).toBe('busy');
  await first.close();
  expect((await attemptIn(second, LIST)).report.resumedBytes).toBe(2 * SIZE + HALF);
  await second.close();
});

test('other jobs leave a stored one alone until it expires, and discardJob drops it', async ({ tab, server }) => {
  const afterDays = (days) =>
    tab.run(async (days) => {
      const { now } = Date;
      Date.now = () => now() + days * 86_400_000;
      await bundle([]).blob();
      Date.now = now;
      return (await stored()).jobs;
    }, days);
  await startAndStall(tab, server);
  await tab.reload();
  expect(await afterDays(6)).toBe(1);
  await expect.poll(() => afterDays(8)).toBe(0);
  await startAndStall(tab, server);
  await tab.reload();
  expect(await tab.run(() => discardJob('job').then(stored))).toEqual({ jobs: 0, segments: 0, bytes: 0 });
});

test('a cancel at the very start clears the key and frees it', async ({ tab, server }) => {
  await startAndStall(tab, server);
  await tab.reload();
  const left = await tab.run(async () => {
    const job = bundle(['/a'], { resumeKey: 'job' });
    const result = failure(outputs.save(job));
    job.cancel();
    await result;
    const left = await storedJobs();
    await sleep(200).then(() => discardJob('job'));
    return left;
  });
  expect(left).toEqual([]);
});

test('files that changed on the server are fetched again, and no others', async ({ tab, server }) => {
  await startAndStall(tab, server);
  await tab.reload();
  server.file('b', SIZE, { seed: 'b2' });
  server.file('c', SIZE, { seed: 'c2' });
  const { path, report } = await attemptIn(tab, LIST);
  assertWhole(path, files('a', 'b2', 'c2'));
  expect([sentOf(server, 'a'), report.resumedBytes]).toEqual([0, SIZE]);
});

test('a list that changed keeps what it still names', async ({ tab, server }) => {
  await startAndStall(tab, server);
  await tab.reload();
  assertWhole((await attemptIn(tab, ['/c', server.file('d', SIZE), '/b'])).path, files('c', 'd', 'b'));
  expect(server.sent()).toBe(HALF + SIZE);
});

test('a key outlasts a change of URL, and a name alone does not vouch for another file', async ({ tab, server }) => {
  for (const name of ['a', 'b', 'b2']) server.file(name, SIZE, { etag: '' });
  await attemptIn(tab, [{ key: '1', src: '/a?old' }, { name: 'b', src: '/b' }, '/missing'], { concurrency: 1 });
  assertWhole(
    (
      await attemptIn(tab, [
        { key: '1', src: '/a?new' },
        { name: 'b', src: '/b2' },
      ])
    ).path,
    files('a', 'b2'),
  );
  expect(server.requests('a')).toHaveLength(1);
});

test('integrity covers stored bytes, and bytes that fail it are not kept', async ({ tab, server }) => {
  await startAndStall(tab, server);
  await tab.reload();
  const withHash = (seed) => [
    { src: '/c', integrity: `sha256-${createHash('sha256').update(content(seed, SIZE)).digest('base64')}` },
  ];
  const failed = await attemptIn(tab, withHash('other'));
  expect([failed.error.code, failed.report.resumedBytes]).toEqual(['integrity', HALF]);
  const { path, report } = await attemptIn(tab, withHash('c'));
  assertWhole(path, files('c'));
  expect(report.resumedBytes).toBe(0);
});

for (const how of ['gone', 'unreadable']) {
  test(`a stored segment that is ${how} costs only its own files`, async ({ tab, server }) => {
    await startAndStall(tab, server);
    await tab.reload();
    await tab.run(async (how) => {
      const database = await settle(indexedDB.open('tarhaul'));
      const store = database.transaction('segments', 'readwrite').objectStore('segments');
      const [[key], [first]] = await Promise.all([settle(store.getAllKeys()), settle(store.getAll())]);
      if (how === 'gone') return void (await settle(store.delete(key)));
      const { slice } = Blob.prototype;
      let refusals = 0;
      Blob.prototype.slice = function (...range) {
        if (this.size !== first.blob.size) return slice.apply(this, range);
        if (++refusals === 3) Blob.prototype.slice = slice;
        return { arrayBuffer: () => Promise.reject(new DOMException('Gone', 'NotReadableError')) };
      };
    }, how);
    assertWhole((await attemptIn(tab, LIST)).path, files('a', 'b', 'c'));
    expect([sentOf(server, 'a'), sentOf(server, 'c')]).toEqual([SIZE, HALF]);
  });
}

// These records stand for what users' browsers hold. Never change them: add a test beside this one for a new format.
test('a database in stored format 1 opens and resumes @core', async ({ tab, server }) => {
  const hash = (text) => createHash('sha256').update(text).digest('hex').slice(0, 32);
  const record = (name, length) => ({
    ...{ id: hash(`0:${name}`), source: hash(`${server.url}/${name}`), attempt: 1.5, name, mtime: 1e9 },
    ...{ etag: `"${name}"`, validator: `"${name}"`, length, exact: true, foreign: false },
  });
  const [done, half] = [record('done', 5), record('half', 10)];
  const segments = [
    {
      text: 'hel01',
      spans: [
        { length: 3, offset: 0, file: done },
        { length: 2, offset: 0, file: half },
      ],
    },
    {
      text: '..lo234',
      spans: [{ length: 2 }, { length: 2, offset: 3, file: done }, { length: 3, offset: 2, file: half }],
    },
    { text: '', spans: [{ length: 0, offset: 5, file: { ...done, size: 5 } }] },
  ];
  await tab.run(async (segments) => {
    const opening = indexedDB.open('tarhaul', 1);
    opening.onupgradeneeded = () => {
      opening.result
        .createObjectStore('jobs', { keyPath: 'id' })
        .put({ id: '1-2-3-4', resumeKey: 'job', updated: Date.now(), bytes: 10 });
      const store = opening.result.createObjectStore('segments');
      for (const [index, { text, spans }] of segments.entries())
        store.put({ blob: new Blob([text]), spans }, ['1-2-3-4', index]);
    };
    (await settle(opening)).close();
  }, segments);
  server.file('done', 5, { etag: '"done"' });
  server.file('half', 10, { etag: '"half"' });
  const { path, report } = await attemptIn(
    tab,
    ['done', 'half'].map((name) => ({ name, src: `/${name}` })),
  );
  assertWhole(path, { done: 'hello', half: Buffer.concat([Buffer.from('01234'), content('half', 10).subarray(5)]) });
  expect(report.resumedBytes).toBe(10);
});
