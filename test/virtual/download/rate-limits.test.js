// How many requests go out, and how soon: under a server's rate limit, `requestInterval`, and a browser's six connections.
import assert from 'node:assert/strict';
import { describe } from 'node:test';
import { content, KiB, MiB } from '../../support/content.js';
import { answer, CUT, cutFile, HIDDEN, heldFile, SIZE } from '../../support/downloads.js';
import { gate, sendFile } from '../../support/server.js';
import { assertArchive, assertBelow, assertBetween, assertFailed, gapsOf } from '../../support/virtual/assertions.js';
import { MINUTE, SECOND, test, testEachOutput } from '../../support/virtual/test.js';

const namesOf = (count) => Array.from({ length: count }, (_, index) => `f${index}`);
const filesOf = (names, size, seed) => Object.fromEntries(names.map((name) => [name, content(seed ?? name, size)]));

describe('a rate limit', () => {
  for (const [status, how, header, least, most] of [
    [429, 'in seconds', () => '20', 20 * SECOND, 20.1 * SECOND],
    [503, 'as a date', () => new Date(Date.now() + 20 * SECOND).toUTCString(), 20 * SECOND, 20.1 * SECOND],
    [429, 'absent', () => undefined, 250, 600],
  ]) {
    test(`of ${status} with Retry-After ${how} holds back that origin, and no other`, async (fixtures) => {
      const { tab, server, other } = fixtures;
      server.route('/all/*', (request, response, count) => {
        if (count) return sendFile(request, response, { seed: 'f', size: 9 });
        response.writeHead(status, { ...(header() && { 'retry-after': header() }) }).end();
      });
      const elsewhere = other.file('f3', 9, { seed: 'f', delay: 50, headers: HIDDEN });
      const outcome = await tab.attempt(['/all/f0', elsewhere, '/all/f1', '/all/f2'], { concurrency: 2 });
      assertArchive(outcome, filesOf(namesOf(4), 9, 'f'));
      const [refused, ...later] = server.log;
      for (const { time } of later) assertBetween(time - refused.time, least, most);
      assertBelow(other.log[0].time, later[0].time);
    });
  }

  test('that one of many requests meets holds back the files after them too', async ({ tab, server }) => {
    const names = namesOf(12);
    const refusal = { status: 429, headers: { 'retry-after': '20' } };
    const list = names.map((name, index) => server.file(name, 9, ...(index ? [] : [refusal]), { delay: 50 }));
    assertArchive(await tab.attempt(list, { concurrency: 5 }), filesOf(names, 9));
    const waits = server.log.map(({ time }) => Math.floor((time - server.log[0].time) / SECOND));
    assert.deepEqual(waits, [...Array(5).fill(0), ...Array(8).fill(20)]);
  });

  testEachOutput('whose Retry-After is hidden is waited out, each time that it is met', async ({ tab, other }) => {
    const names = namesOf(24);
    let served = 0;
    let closedUntil = 0;
    other.route('/all/*', (request, response) => {
      const isClosed = Date.now() < closedUntil;
      if (!isClosed && ++served % 10 === 0) closedUntil = Date.now() + MINUTE;
      const refusal = isClosed && { status: 429, headers: { ...HIDDEN, 'retry-after': '60' } };
      return answer(request, response, { seed: 'f', size: 9, headers: HIDDEN, ...refusal });
    });
    const outcome = await tab.attempt(names.map((name) => `${other.url}/all/${name}`));
    assertArchive(outcome, filesOf(names, 9, 'f'));
    assert(outcome.took > 2 * MINUTE);
  });

  test('of two requests at once is soon kept to, and the job ends whole', async ({ tab, server }) => {
    let busy = 0;
    server.route('/all/*', async (request, response) => {
      if (busy >= 2) return response.writeHead(429).end();
      busy++;
      await sendFile(request, response, { seed: 'f', size: 9, step: 5, delay: 10 });
      busy--;
    });
    const names = namesOf(80);
    assertArchive(await tab.attempt(names.map((name) => `/all/${name}`)), filesOf(names, 9, 'f'));
    assertBetween(server.log.slice(-40).filter(({ sent }) => sent).length, 21, 40);
  });
});

describe('requestInterval', () => {
  const SPACED = { requestInterval: SECOND };
  const ENDLESS = { requestInterval: 1000 * MINUTE };
  const NAMES = namesOf(4);
  const FILES = filesOf(NAMES, 9);
  const serveAll = (site) => NAMES.map((name) => site.file(name, 9));

  /** The library has called `fetch` at least `least` times, and never too soon after the call before. */
  function assertSpaced({ starts }, least) {
    assertBetween(starts.length, least, Infinity);
    for (const gap of gapsOf(starts)) assertBetween(gap, SECOND, Infinity);
  }

  testEachOutput('spaces the files of a list', async ({ tab, server }) => {
    assertArchive(await tab.attempt(serveAll(server), SPACED), FILES);
    assert.deepEqual(gapsOf(server.log), [SECOND, SECOND, SECOND]);
  });

  testEachOutput('spaces retries, even the one that follows a dropped connection', async ({ tab, server }) => {
    const { src } = cutFile(tab, server, 'f', {}, (_, count) => count < 2 && { status: 500 });
    assertArchive(await tab.attempt([src], SPACED), { f: 'f' });
    assertSpaced(tab, 4);
  });

  testEachOutput('spaces the ranges of one file', async ({ tab, server }) => {
    const src = server.file('f', SIZE, { step: 64 * KiB, delay: 200 });
    assertArchive(await tab.attempt([src], { ...SPACED, connections: 4 }), { f: 'f' });
    assertSpaced(tab, 4);
  });

  testEachOutput('spaces the requests around a pause', async ({ tab, server }) => {
    const job = tab.begin([heldFile(server, 'f').src], SPACED);
    await tab.until(() => tab.standsAt(CUT));
    job.pause();
    await tab.until(() => !server.open.size);
    job.resume();
    assertArchive(await tab.latest.outcome, { f: 'f' });
    assertSpaced(tab, 3);
  });

  testEachOutput('spaces requests whose src functions answer together', async ({ tab, server }) => {
    serveAll(server);
    const signer = tab.sleep(3.5 * SECOND);
    const list = NAMES.map((name) => ({ name, src: () => signer.then(() => `/${name}`) }));
    assertArchive(await tab.attempt(list, SPACED), FILES);
    assertSpaced(tab, 4);
  });

  testEachOutput('of one origin does not hold back another', async ({ tab, server, other }) => {
    const outcome = await tab.attempt([server.file('f0', 9), other.file('f1', 9, { headers: HIDDEN })], ENDLESS);
    assertArchive(outcome, filesOf(namesOf(2), 9));
    assertBelow(outcome.took, SECOND);
  });

  test('is not waited out after a cancel', async ({ tab, server }) => {
    const job = tab.begin(serveAll(server), ENDLESS);
    await tab.until(() => job.progress.files > 0);
    job.cancel();
    const outcome = await tab.latest.outcome;
    assertFailed(outcome, { name: 'AbortError' });
    assertBelow(outcome.took, SECOND);
    assert.equal(server.log.length, 1);
  });

  test('is no stall, though it is longer than stallTimeout', async ({ tab, server }) => {
    assertArchive(await tab.attempt(serveAll(server), { requestInterval: 70 * SECOND, retry: 0 }), FILES);
    assert.equal(server.log.at(-1).time - server.log[0].time, 210 * SECOND);
  });

  test('that is no time is "invalid-input", and 0 is none', async ({ tab, server }) => {
    const list = serveAll(server);
    for (const requestInterval of [-1, Number.NaN, Infinity, '100', true, {}]) {
      assertFailed(await tab.attempt(list, { requestInterval }), { code: 'invalid-input', message: /requestInterval/ });
    }
    assert.deepEqual(server.log, []);
    assertArchive(await tab.attempt(list, { requestInterval: 0 }), FILES);
    assertBelow(server.log.at(-1).time - server.log[0].time, 10);
  });
});

for (const way of ['src', 'fetch']) {
  testEachOutput(`a ${way} function is not called while its request would queue in the browser`, async (fixtures) => {
    const { tab, other } = fixtures;
    const held = gate();
    const names = namesOf(12);
    let calls = 0;
    const list = names.map((name) => {
      const url = other.file(name, 8 * KiB, { headers: HIDDEN, stallAt: 4 * KiB, gate: held });
      return { name, src: way === 'src' ? () => ++calls && url : url };
    });
    const fetch = way === 'fetch' ? (...args) => ++calls && tab.fetch(...args) : undefined;
    tab.begin(list, { concurrency: 12, fetch });
    await tab.sleep(30 * SECOND);
    assert.deepEqual([calls, other.open.size], [6, 6]);
    held.open();
    assertArchive(await tab.latest.outcome, filesOf(names, 8 * KiB));
  });
}

test(
  'look-ahead that holds every connection makes way for the front entry',
  async ({ tab, server }) => {
    const front = server.file('front', 400, { status: 500 }, {});
    const endless = [];
    // Without a length they all start, and they trickle on for as long as they are read, until the front has come.
    server.route('/ahead/*', (request, response) => {
      const isEndless = server.requests('front').length < 2;
      if (isEndless) endless.push(response);
      const size = isEndless ? { size: 2 ** 40, delay: 100 } : { size: 4 * MiB };
      return sendFile(request, response, { seed: 'a', length: false, ...size });
    });
    const names = namesOf(6);
    tab.begin([front, ...names.map((name) => `/ahead/${name}`)], { concurrency: 7, retry: { limit: 1, delay: 600 } });
    await tab.until(() => server.requests('front').length === 2);
    assertBelow(gapsOf(server.requests('front'))[0], 5 * SECOND);
    for (const response of endless) response.destroy();
    assertArchive(await tab.latest.outcome, { front: content('front', 400), ...filesOf(names, 4 * MiB, 'a') });
  },
  { output: 'stream' },
);

describe('a rate limiter that puts Retry-After on every response', () => {
  const headers = { 'retry-after': '300' };
  const ONE_BY_ONE = { onError: 'skip', concurrency: 1 };

  for (const status of [400, 401, 404, 405, 410]) {
    test(`holds nothing up for a ${status}, even as its first response`, async ({ tab, server }) => {
      const list = [server.file('f', 0, { status, headers }), server.file('f0', 9, { headers })];
      const outcome = await tab.attempt(list, ONE_BY_ONE);
      assertArchive(outcome, filesOf(['f0'], 9));
      assert.equal(server.requests('f').length, 1);
      assertBelow(outcome.took, SECOND);
    });
  }

  for (const status of [403, 500]) {
    test(`is not waited for after a ${status}, once it has sent a file`, async ({ tab, server }) => {
      const [first, last] = namesOf(2).map((name) => server.file(name, 9, { headers }));
      const outcome = await tab.attempt([first, server.file('f', 0, { status, headers }), last], ONE_BY_ONE);
      assertArchive(outcome, filesOf(namesOf(2), 9));
      assertBelow(outcome.took, 20 * SECOND);
    });
  }

  test('is waited for after a 429', async ({ tab, server }) => {
    const list = [server.file('f0', 9, { headers }), server.file('f1', 9, { status: 429, headers }, { headers })];
    const outcome = await tab.attempt(list, ONE_BY_ONE);
    assertArchive(outcome, filesOf(namesOf(2), 9));
    assertBetween(outcome.took, 5 * MINUTE, 5 * MINUTE + SECOND);
  });
});

describe('a 429 without Retry-After', () => {
  for (const [headers, seconds] of [
    [{ ratelimit: '"resolvers";r=0;t=300' }, 300],
    [{ ratelimit: '"minute"; r=0; t=40, "hour"; r=0; t=300, "day"; r=10; t=3000' }, 300],
    [{ ratelimit: 'limit=100, remaining=0, reset=300' }, 300],
    [{ 'ratelimit-reset': '300' }, 300],
    [{ ratelimit: '"day";r=10;t=3000' }, 0],
    [{ 'ratelimit-reset': '1900000000' }, 0],
  ]) {
    test(`waits ${seconds} s for ${JSON.stringify(headers)}`, async ({ tab, server }) => {
      const outcome = await tab.attempt([server.file('f0', 9, { status: 429, headers }, {})]);
      assertArchive(outcome, filesOf(['f0'], 9));
      assertBetween(outcome.took, seconds * SECOND, (seconds + 1) * SECOND);
    });
  }
});
