// Which failures earn another request, how many, and when.
import assert from 'node:assert/strict';
import { text } from 'node:stream/consumers';
import { describe } from 'node:test';
import { content, KiB, MiB } from '../../support/content.js';
import { answer, cutFile, EXPOSED, HIDDEN, OLD, SIZE, SPARE, scripted } from '../../support/downloads.js';
import { sendFile } from '../../support/server.js';
import {
  assertArchive,
  assertBelow,
  assertBetween,
  assertFailed,
  assertSaneProgress,
  gapsOf,
} from '../../support/virtual/assertions.js';
import { MINUTE, SECOND, test, testEachOutput } from '../../support/virtual/test.js';

/** What a request and its response add to a wait. */
const TRIP_MS = 10;

/** A script that gives `fault` for a while, from the first request that it sees. */
function outage(fault, lasts) {
  let end;
  return () => {
    end ??= Date.now() + lasts;
    return Date.now() < end && fault;
  };
}

describe('a status', () => {
  for (const [status, requests] of Object.entries({ 408: 3, 429: 3, 500: 3, 502: 3, 403: 1, 404: 1, 501: 1 })) {
    test(`of ${status} is ${requests > 1 ? 'retried up to the limit' : 'not retried'}`, async ({ tab, server }) => {
      // The first file shows that the origin answers, which earns no patience where a limit is set.
      const list = [server.file('a', 9), server.file('f', 1, { status: +status })];
      assertFailed(await tab.attempt(list, { retry: { limit: 2 }, concurrency: 1 }), { code: 'http', status: +status });
      assert.equal(server.requests('f').length, requests);
    });
  }

  test('of 500 is retried five times, after up to 500 ms and then twice as long each time', async ({ tab, server }) => {
    assertFailed(await tab.attempt([server.file('f', 1, { status: 500 })]), { code: 'http', status: 500 });
    const gaps = gapsOf(server.log);
    assert.equal(gaps.length, 5);
    for (const [index, gap] of gaps.entries()) assertBetween(gap, 250 * 2 ** index, 500 * 2 ** index + TRIP_MS);
  });

  testEachOutput('of 403 with Retry-After is waited out', async ({ tab, server }) => {
    const src = server.file('f', SIZE, { status: 403, headers: { 'retry-after': '45' } }, {});
    assertArchive(await tab.attempt([src]), { f: 'f' });
    assertBetween(gapsOf(server.log)[0], 45 * SECOND, 45 * SECOND + TRIP_MS);
  });
});

describe('a 202', () => {
  for (const [what, body] of Object.entries({ 'is empty': undefined, 'has a body': '{"state":"queued"}' })) {
    testEachOutput(`that ${what} is retried until the file comes`, async ({ tab, server }) => {
      const src = server.file('f', 400, { status: 202, body }, { status: 202, body }, {});
      assertArchive(await tab.attempt([src]), { f: content('f', 400) });
    });
  }

  testEachOutput('after a dropped connection costs none of the bytes', async ({ tab, server }) => {
    const { src, sent } = cutFile(tab, server, 'f', {}, (_, count) => count < 2 && { status: 202 });
    assertArchive(await tab.attempt([src]), { f: 'f' });
    assertBelow(sent(), SIZE + SPARE);
  });

  testEachOutput('that never gives way to the file is "http"', async ({ tab, server }) => {
    const src = server.file('f', 0, { status: 202 });
    assertFailed(await tab.attempt([src], { retry: { limit: 2 } }), { code: 'http', status: 202 });
    assert.equal(server.log.length, 3);
  });
});

describe('an origin that has answered', () => {
  const FAULTS = {
    'dropped connections': { drop: true },
    '429 with a hidden Retry-After': { status: 429, headers: { ...HIDDEN, 'retry-after': '60' } },
    502: { status: 502, headers: HIDDEN },
    503: { status: 503, headers: HIDDEN },
    504: { status: 504, headers: HIDDEN },
    521: { status: 521, headers: HIDDEN },
    530: { status: 530, headers: HIDDEN },
  };
  /** Far longer than five retries last. */
  const LONG = 170 * SECOND;

  /** Nothing on the origin answers during the outage, so a look at another file does not end the wait. */
  function serveAround(site, script) {
    let hasBegun = false;
    const serve = (name, begins) =>
      scripted(site, name, () => {
        hasBegun ||= begins;
        return { size: 9, headers: HIDDEN, ...(hasBegun && script()) };
      }).src;
    return [serve('a', false), serve('b', true), serve('c', false)];
  }
  const AROUND = { a: content('a', 9), b: content('b', 9), c: content('c', 9) };

  for (const [what, fault] of Object.entries(FAULTS)) {
    testEachOutput(`is waited for through 170 s of ${what} in the middle of a file`, async ({ tab, other }) => {
      const { src, sent } = cutFile(tab, other, 'f', { headers: HIDDEN, modified: OLD }, outage(fault, LONG));
      assertArchive(await tab.attempt([src]), { f: 'f' });
      assertBelow(sent(), SIZE + SPARE);
    });

    testEachOutput(`is waited for through 170 s of ${what} between two files`, async ({ tab, other }) => {
      const outcome = await tab.attempt(serveAround(other, outage(fault, LONG)), { concurrency: 1 });
      assertArchive(outcome, AROUND);
      // No wait is longer than 30 s.
      assertBetween(outcome.took, LONG, LONG + 31 * SECOND);
    });

    test(`is given up after three minutes of ${what}`, async ({ tab, other }) => {
      const outcome = await tab.attempt(serveAround(other, outage(fault, Infinity)), { concurrency: 1 });
      assertFailed(outcome, { code: fault.drop ? 'network' : 'http', entry: 'b' });
      assertBetween(outcome.took, 3 * MINUTE, 3 * MINUTE + 31 * SECOND);
    });
  }

  testEachOutput("is waited for through dropped connections where it is the page's own", async ({ tab, server }) => {
    const { src, sent } = cutFile(tab, server, 'f', {}, outage({ drop: true }, LONG));
    assertArchive(await tab.attempt([src]), { f: 'f' });
    assertBelow(sent(), SIZE + SPARE);
  });

  for (const [what, fault] of Object.entries({
    429: () => FAULTS['429 with a hidden Retry-After'],
    '502 to 504 in turn': (count) => FAULTS[502 + (count % 3)],
  })) {
    testEachOutput(`is waited for through two minutes of ${what} for one file alone`, async ({ tab, other }) => {
      const isOut = outage(true, 2 * MINUTE);
      const { src } = scripted(other, 'b', (_, count) => (isOut() ? fault(count) : { size: 9, headers: HIDDEN }));
      const [a, c] = ['a', 'c'].map((name) => other.file(name, 9, { headers: HIDDEN }));
      assertArchive(await tab.attempt([a, src, c]), AROUND);
    });
  }

  testEachOutput('fails within 30 s, naming CORS, for one 403 without CORS headers', async ({ tab, other }) => {
    const [a, c] = ['a', 'c'].map((name) => other.file(name, 9, { headers: HIDDEN }));
    const outcome = await tab.attempt([a, other.file('b', 9, { status: 403 }), c]);
    assertFailed(outcome, { entry: 'b', message: /CORS/ });
    assertBetween(outcome.took, 10 * SECOND, 30 * SECOND);
  });

  /** Its body takes a minute. */
  const serveSlow = (site) => site.file('slow', 60 * KiB, { headers: HIDDEN, step: KiB, delay: SECOND });

  test('is shown to be up by a file that is still arriving', async ({ tab, other }) => {
    const outcome = await tab.attempt([serveSlow(other), other.file('b', 9, { status: 403 })]);
    assertFailed(outcome, { entry: 'b', message: /sends other files/ });
    assertBetween(outcome.took, 10 * SECOND, 30 * SECOND);
  });

  test('is shown to be up by a file that has arrived, where connections is set', async ({ tab, other }) => {
    const list = [other.file('a', 9, { headers: HIDDEN }), other.file('b', 9, { status: 403 }), serveSlow(other)];
    const outcome = await tab.attempt(list, { connections: 1, concurrency: 2 });
    assertFailed(outcome, { entry: 'b', message: /sends other files/ });
    assertBetween(outcome.took, 10 * SECOND, 30 * SECOND);
    assert.equal(other.requests('slow').length, 1);
  });

  test('gets one HEAD for all the files that wait for its response', async ({ tab, other }) => {
    const src = other.route('/a', async (request, response) => {
      if (request.method === 'HEAD') await tab.sleep(20 * SECOND);
      await sendFile(request, response, { seed: 'a', size: 9, headers: HIDDEN });
    });
    const refused = ['b', 'c', 'd'].map((name) => other.file(name, 9, { status: 403 }));
    const { report } = await tab.attempt([src, ...refused], { connections: 1, onError: 'skip' });
    assert.equal(report.skipped.filter(({ error }) => /sends other files/.test(error.message)).length, 3);
    assert.equal(other.requests('a').length, 2);
  });

  for (const [retry, requests] of [
    [1, 2],
    [{ limit: 3 }, 4],
  ]) {
    test(`gets no more requests than ${JSON.stringify(retry)} allows, for network errors`, async ({ tab, other }) => {
      const list = [other.file('a', 9, { headers: HIDDEN }), other.file('b', 0, { status: 502 })];
      assertFailed(await tab.attempt(list, { retry, concurrency: 1 }), { code: 'network', entry: 'b' });
      assert.equal(other.requests('b').length, requests);
    });
  }

  test('does not have CORS blamed when it goes away', async ({ tab, other }) => {
    const { src } = cutFile(tab, other, 'f', { headers: EXPOSED }, { drop: true });
    const outcome = await tab.attempt([src], { retry: { limit: 2 } });
    assertFailed(outcome, { code: 'network' });
    assert.doesNotMatch(outcome.error.message, /CORS/);
  });
});

testEachOutput('an origin that never answered fails after five retries, though another did', async (fixtures) => {
  const { tab, server, other } = fixtures;
  const outcome = await tab.attempt([server.file('a', 9), other.file('f', 9)], { concurrency: 1 });
  assertFailed(outcome, { code: 'network', entry: 'f', message: /CORS/ });
  assert.equal(other.log.length, 6);
  assertBetween(outcome.took, 7.75 * SECOND, 16 * SECOND);
});

describe('a file on several connections', () => {
  const size = 8 * MiB;

  /** The first response to reach `offset` is dropped there, and with `all` every other. Then `after` holds. */
  function serveDropping(site, { offset, all, after }) {
    const open = new Set();
    let script;
    const src = site.route('/f', (request, response) => {
      open.add(response.on('close', () => open.delete(response)));
      const linger = async () => {
        if (response.destroyed) return;
        script ??= outage(after, MINUTE);
        if (all) for (const each of open) each.destroy();
      };
      const fault = script ? script() : { cutInside: offset, linger };
      return answer(request, response, { seed: 'f', size, step: 128 * KiB, delay: 10, ...fault });
    });
    return { src, wasDropped: () => !!script };
  }

  for (const [what, fault] of Object.entries({
    'the loss of the first and a minute of 503': { offset: MiB + 1, after: { status: 503 } },
    'the loss of a later one and a minute of 503': { offset: 7 * MiB + 1, after: { status: 503 } },
    'the loss of them all': { offset: MiB + 1, all: true, after: false },
  })) {
    testEachOutput(`is whole after ${what}`, async ({ tab, server }) => {
      const { src, wasDropped } = serveDropping(server, fault);
      assertArchive(await tab.attempt([src], { connections: 4 }), { f: content('f', size) });
      assert(wasDropped());
      assert(server.mostOpen > 1);
    });
  }
});

describe('offline', () => {
  test('a job waits for longer than any retries last', async ({ tab, server, network }) => {
    tab.navigator.onLine = network.isOnline = false;
    tab.begin([server.file('f', 400)], { retry: { limit: 1 } });
    assert.equal(await Promise.race([tab.latest.outcome, tab.sleep(10 * MINUTE)]), undefined);
    tab.navigator.onLine = network.isOnline = true;
    assertArchive(await tab.latest.outcome, { f: content('f', 400) });
  });

  testEachOutput("by the browser's mistake, a file is whole after a dropped connection", async ({ tab, server }) => {
    tab.navigator.onLine = false;
    const { src } = cutFile(tab, server, 'f', {}, (_, count) => ({ drop: count < 2 }));
    assertArchive(await tab.attempt([src]), { f: 'f' });
  });

  test("by the browser's mistake, a first request that fails is tried again", async ({ tab, other }) => {
    tab.navigator.onLine = false;
    assertArchive(await tab.attempt([other.file('f', SIZE, { status: 502 }, { headers: HIDDEN })]), { f: 'f' });
  });
});

describe('a POST', () => {
  const POST = { method: 'POST', body: 'year=2024' };

  /** The body chooses the content. */
  const serveReport = (server, refusal) =>
    server.route('/f', async (request, response, count) =>
      answer(request, response, { seed: await text(request), size: 9, ...(!count && refusal) }),
    );

  for (const [way, post] of Object.entries({
    Request: (url) => [[new Request(url, POST)]],
    function: (url) => [[{ name: 'f', src: () => new Request(url, POST) }]],
    fetchOptions: (url) => [[url], { fetchOptions: POST }],
  })) {
    for (const seconds of [0, 20]) {
      testEachOutput(`by ${way} is sent again with its body, ${seconds} s after a 429`, async ({ tab, server }) => {
        const url = serveReport(server, { status: 429, headers: { 'retry-after': seconds } });
        assertArchive(await tab.attempt(...post(url)), { f: content('year=2024', 9) });
        assert.deepEqual(
          server.log.map(({ method }) => method),
          ['POST', 'POST'],
        );
        assertBetween(gapsOf(server.log)[0], seconds * SECOND, (seconds + 1) * SECOND);
      });
    }
  }

  for (const status of [500, 502, 503, 504]) {
    test(`is not sent again after a ${status}, since the server may have acted`, async ({ tab, server }) => {
      assertFailed(await tab.attempt([new Request(serveReport(server, { status }), POST)]), { code: 'http', status });
      assert.equal(server.log.length, 1);
    });
  }
});

describe('silence', () => {
  test('after the headers earns a retry after a minute', async ({ tab, server }) => {
    assertArchive(await tab.attempt([server.file('f', 400, { stallAt: 0 }, {})]), { f: content('f', 400) });
    assertBetween(gapsOf(server.log)[0], MINUTE, MINUTE + 2 * SECOND);
  });

  test('after the headers is "stalled" in the end', async ({ tab, server }) => {
    const src = server.file('f', 400, { stallAt: 0 });
    assertFailed(await tab.attempt([src], { retry: { limit: 1 } }), { code: 'stalled' });
    assert.equal(server.log.length, 2);
  });

  for (const late of ['headers', 'body']) {
    for (const [seconds, requests] of [
      [70, 2],
      [200, 3],
    ]) {
      testEachOutput(`of ${seconds} s before an export's ${late} takes ${requests} requests`, async (fixtures) => {
        const { tab, server } = fixtures;
        const src = server.route('/f', async (_, response) => {
          if (late === 'body') response.writeHead(200, { 'content-type': 'text/csv' }).flushHeaders();
          await tab.sleep(seconds * SECOND);
          response.end('a,b');
        });
        assertArchive(await tab.attempt([{ name: 'f', src }]), { f: Buffer.from('a,b') });
        assert.equal(server.log.length, requests);
      });
    }
  }

  for (const stallTimeout of [undefined, 5 * SECOND]) {
    const first = stallTimeout ?? MINUTE;
    testEachOutput(`is borne for ${first} ms and then twice as long each time`, async ({ tab, server }) => {
      const waits = [];
      const src = server.route('/f', (_, response) => {
        const asked = Date.now();
        response.on('close', () => waits.push(Date.now() - asked));
      });
      const outcome = await tab.attempt([src], { stallTimeout, retry: { limit: 2 } });
      assertFailed(outcome, { code: 'stalled', message: /stallTimeout/ });
      assert.equal(waits.length, 3);
      for (const [index, wait] of waits.entries()) assertBetween(wait / (first * 2 ** index), 0.99, 1.1);
    });
  }

  test('of a slow reader is no stall', async ({ tab, server }) => {
    let size = 0;
    for await (const chunk of tab.bundle([server.file('f', 12 * MiB, { etag: '' })], { retry: 0 })) {
      if (!size) await tab.sleep(5 * MINUTE);
      size += chunk.length;
    }
    assert.equal(size, 12 * MiB + 1536);
  });

  test('while a request waits for a connection is no stall', async ({ tab, server }) => {
    const names = [...'abcdefg'];
    const list = names.map((name) => server.file(name, 30, { step: 1, delay: 5 * SECOND }));
    const outcome = await tab.attempt(list, { retry: 0, concurrency: 7 });
    assertArchive(outcome, Object.fromEntries(names.map((name) => [name, content(name, 30)])));
    assert(server.log.at(-1).time - server.log[0].time > 2 * MINUTE);
  });
});

testEachOutput('skip leaves out what fails', async ({ tab, server }) => {
  const truncated = server.file('truncated', SIZE, { cutAt: 2 * MiB });
  const list = [server.file('a', 400), '/missing', truncated, server.file('b', 2 * MiB)];
  const outcome = await tab.attempt(list, { onError: 'skip' });
  assertArchive(outcome, { a: content('a', 400), b: content('b', 2 * MiB) });
  assert.deepEqual(
    outcome.report.skipped.map(({ name, error }) => [name, error.code, error.status]),
    [
      ['missing', 'http', 404],
      ['truncated', 'network', undefined],
    ],
  );
  assertSaneProgress(outcome);
});
