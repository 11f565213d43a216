// Servers that say "not now", or take their time. The options scale the waits down: long-waits.spec.js has the defaults.
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { content, KiB, MiB } from '../../support/content.js';
import {
  answer,
  attemptIn,
  cutFile,
  expectLargeWhole,
  expectWhole,
  forEachOutput,
  HIDDEN,
  OLD,
  outcomeIn,
  SIZE,
  SPARE,
  scripted,
} from '../../support/downloads.js';
import { expect, test } from '../../support/fixtures.js';
import { installWorker } from '../../support/service-worker.js';

/** Five retries with this delay are over within 62 ms, a fraction of an outage. The limit stays at its default. */
const EAGER = { retry: { delay: 2 } };
const OUTAGE_MS = 400;

/** A script that gives `fault` for a while, from the first request that it sees. */
function outage(fault) {
  let end;
  return () => {
    end ??= Date.now() + OUTAGE_MS;
    return Date.now() < end && fault;
  };
}

test.describe('an origin that has answered', () => {
  for (const status of [429, 502, 503, 504]) {
    const refusal = { status, headers: { ...HIDDEN, ...(status === 429 && { 'retry-after': '1' }) } };

    test(`is waited for through a spell of ${status}, in a file and between two`, ({ tab, other }) =>
      forEachOutput(async (output) => {
        const first = cutFile(tab, other, 'a', { headers: HIDDEN, modified: OLD }, outage(refusal));
        const script = outage(refusal);
        const second = scripted(other, 'b', () => ({ size: 9, headers: HIDDEN, ...script() }));
        const outcome = await attemptIn(tab, [first.src, second.src], { ...EAGER, concurrency: 1 }, output);
        expectWhole(outcome, { a: 'a', b: content('b', 9) });
        expect(first.sent()).toBeLessThan(SIZE + SPARE);
      }));
  }

  test('is waited for behind a rate limit whose Retry-After is hidden', ({ tab, other }) =>
    forEachOutput(async (output) => {
      const names = Array.from({ length: 24 }, (_, index) => `f${index}`);
      let served = 0;
      let closed = () => false;
      other.route('/all/*', (request, response) => {
        const refusal = closed();
        if (!refusal && ++served % 10 === 0)
          closed = outage({ status: 429, headers: { ...HIDDEN, 'retry-after': '1' } });
        return answer(request, response, { seed: 'f', size: 9, headers: HIDDEN, ...refusal });
      });
      const list = names.map((name) => `${other.url}/all/${name}`);
      const files = Object.fromEntries(names.map((name) => [name, content('f', 9)]));
      expectWhole(await attemptIn(tab, list, EAGER, output), files);
    }));

  test("is waited for behind a service worker that turns a lost connection into 504, as Angular's does", async ({
    tab,
    server,
  }) => {
    await installWorker(
      tab,
      server,
      `addEventListener('fetch', (event) => event.request.url.endsWith('/f') &&
        event.respondWith(fetch(event.request).catch(() => new Response(null, { status: 504 }))));`,
    );
    await forEachOutput(async (output) => {
      const { src } = cutFile(tab, server, 'f', {}, outage({ drop: true }));
      expectWhole(await attemptIn(tab, [src], EAGER, output), { f: 'f' });
    });
  });

  test('gets no more retries for 429 or 502 than were asked for', async ({ tab, server }) => {
    for (const status of [429, 502]) {
      const { src, requests } = scripted(server, 'b', () => ({ status }));
      const { error } = await attemptIn(tab, [server.file('a', 9), src], {
        retry: { limit: 2, delay: 2 },
        concurrency: 1,
      });
      expect([error?.code, error?.status, requests().length]).toEqual(['http', status, 3]);
    }
  });
});

test.describe('a file on several connections', () => {
  const size = 8 * MiB;

  /** The first answer to reach `offset` is cut there, and with `all` every other that is open. Then `after` holds. */
  function serveCut(site, { offset, all, after }) {
    const open = new Set();
    let script;
    const src = site.route('/f', (request, response) => {
      open.add(response.on('close', () => open.delete(response)));
      const linger = async () => {
        if (response.destroyed) return;
        script ??= outage(after);
        if (all) for (const each of open) each.destroy();
      };
      const fault = script ? script() : { cutInside: offset, linger };
      return answer(request, response, { seed: 'f', size, step: 128 * KiB, delay: 10, ...fault });
    });
    return { src, wasCut: () => !!script };
  }

  for (const [what, fault] of Object.entries({
    'a cut of the first and a spell of 503': { offset: MiB + 1, after: { status: 503 } },
    'a cut of a later one and a spell of 503': { offset: 7 * MiB + 1, after: { status: 503 } },
    'the loss of them all': { offset: MiB + 1, all: true, after: false },
  })) {
    test(`is whole after ${what}`, ({ tab, server }) =>
      forEachOutput(async (output) => {
        const { src, wasCut } = serveCut(server, fault);
        await expectLargeWhole(await attemptIn(tab, [src], { ...EAGER, connections: 4 }, output), [['f', size]]);
        expect(wasCut()).toBe(true);
      }));
  }
});

test.describe('a POST', () => {
  /** The body chooses the content. */
  function serveReport(server, refusal) {
    server.forget();
    server.route('/report', async (request, response, count) =>
      answer(request, response, { seed: await text(request), size: 9, ...(!count && refusal) }),
    );
  }

  async function post(tab, way, output) {
    await tab.run(
      ([way, output]) => {
        const init = { method: 'POST', body: 'year=2024' };
        const request = () => new Request('/report', init);
        const src = { Request: request(), function: request }[way] ?? '/report';
        begin([{ name: 'f', src }], way === 'fetchOptions' ? { fetchOptions: init } : {}, output);
      },
      [way, output],
    );
    return outcomeIn(tab);
  }

  for (const [way, seconds] of Object.entries({ Request: 1, function: 0, fetchOptions: 0 })) {
    test(`by ${way} is sent again with its body after a 429 with Retry-After`, ({ tab, server }) =>
      forEachOutput(async (output) => {
        serveReport(server, { status: 429, headers: { 'retry-after': seconds } });
        expectWhole(await post(tab, way, output), { f: content('year=2024', 9) });
        expect(server.log.map(({ method }) => method)).toEqual(['POST', 'POST']);
        expect(server.log[1].time - server.log[0].time).toBeGreaterThanOrEqual(seconds * 990);
      }));
  }

  test('is not sent again after an error that the server may have acted before', async ({ tab, server }) => {
    for (const status of [500, 502, 504]) {
      serveReport(server, { status });
      expect((await post(tab, 'Request', 'blob')).error).toMatchObject({ code: 'http', status });
      expect(server.log).toHaveLength(1);
    }
  });
});

test.describe('the wait for a first byte', () => {
  const HASTY = { ...EAGER, stallTimeout: 100 };

  for (const late of ['headers', 'body']) {
    test(`grows until an export with late ${late} gets through`, ({ tab, server }) =>
      forEachOutput(async (output) => {
        server.forget();
        const src = server.route('/f', async (_, response) => {
          if (late === 'body') response.writeHead(200, { 'content-type': 'text/csv' }).flushHeaders();
          await sleep(300);
          response.end('a,b');
        });
        expectWhole(await attemptIn(tab, [{ name: 'f', src }], HASTY, output), { f: Buffer.from('a,b') });
        expect(server.log.length).toBeLessThan(6);
      }));
  }

  test('doubles each time, and the last error names stallTimeout', ({ tab, server }) =>
    forEachOutput(async (output) => {
      server.route('/f', () => {});
      const { error, waits } = await tab.run(async (output) => {
        const waits = [];
        const timed = (input, init) => {
          const start = performance.now();
          init.signal.addEventListener('abort', () => waits.push(performance.now() - start));
          return fetch(input, init);
        };
        const options = { stallTimeout: 100, retry: { limit: 2, delay: 2 }, fetch: timed };
        return { ...(await attempt(['/f'], options, output)), waits };
      }, output);
      expect(error).toMatchObject({ code: 'stalled', message: expect.stringContaining('stallTimeout') });
      expect(waits).toHaveLength(3);
      for (const [index, wait] of waits.entries()) expect(wait).toBeGreaterThan(80 * 2 ** index);
    }));
});
