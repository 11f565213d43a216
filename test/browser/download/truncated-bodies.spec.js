// Firefox takes a clean close inside a compressed or an HTTP/1.0 body for its end, and WebKit one inside a body
// without a length.
import { gzipSync } from 'node:zlib';
import { content, KiB } from '../../support/content.js';
import { answer, attemptIn, expectWhole, forEachOutput, HIDDEN, OLD } from '../../support/downloads.js';
import { expect, test } from '../../support/fixtures.js';
import { assertWhole } from '../../support/judge.js';

const TEXT = Buffer.from(content('f', 200 * KiB).toString('hex'));
const PACKED = gzipSync(TEXT);
const WORKER = `onactivate = (event) => event.waitUntil(clients.claim());
addEventListener('fetch', (event) => event.request.url.includes('/f.txt') && event.respondWith(fetch(event.request)));`;

/** Serves /f.txt as nginx's gzip_static does: packed, unless a range is asked for. The first `cuts` answers end early. */
function serveText(site, { cuts = 0, packed = true, length = true }) {
  return site.route('/f.txt', (request, response, count) => {
    const gzip = packed && !request.headers.range;
    const bytes = gzip ? PACKED : TEXT;
    const headers = { ...HIDDEN, ...(gzip && { 'content-encoding': 'gzip' }) };
    const cut = count < cuts && { cutAt: 100 * KiB, linger: 100 };
    return answer(request, response, { seed: 'f', bytes, size: bytes.length, modified: OLD, length, headers, ...cut });
  });
}

async function installWorker(tab, server) {
  server.file('worker.js', 0, { status: 200, headers: { 'content-type': 'text/javascript' }, body: WORKER });
  await tab.run(() =>
    navigator.serviceWorker.register('/worker.js').then(() => until(() => navigator.serviceWorker.controller)),
  );
}

/** Fetches `src` in the page, and hands the library the Response after `wait` milliseconds. */
const attemptGiven = (tab, src, output, wait = 0) =>
  tab.run(
    async ([src, output, wait]) => {
      const response = await fetch(src, { cache: 'no-store' });
      await sleep(wait);
      return attempt([response], { retry: { delay: 10 } }, output);
    },
    [src, output, wait],
  );

function expectErrorOrDoubt({ error, report }) {
  if (error) expect(error.code).toBe('network');
  else expect(report.unverified).toEqual(['f.txt']);
}

test('ordinary downloads leave nothing unverified @core', ({ tab, server, other }) =>
  forEachOutput(async (output) => {
    const list = [
      server.file('near', 400),
      server.file('empty', 0),
      other.file('far', 400, { headers: HIDDEN }),
      server.file('chunked', 400, { length: false }),
      { name: 'near.txt', src: serveText(server, {}) },
      { name: 'far.txt', src: serveText(other, {}) },
      { name: 'local', data: 'text' },
    ];
    const { path, report } = await attemptIn(tab, list, {}, output);
    const generated = Object.fromEntries(['near', 'far', 'chunked'].map((name) => [name, content(name, 400)]));
    assertWhole(path, { ...generated, empty: '', 'near.txt': TEXT, 'far.txt': TEXT, local: 'text' });
    expect(report.unverified).toEqual([]);
  }));

test.describe('a close inside a compressed body', () => {
  for (const origin of ['its own', 'another']) {
    test(`is mended behind a service worker, on ${origin} origin @core`, async ({ tab, server, other }) => {
      await installWorker(tab, server);
      await forEachOutput(async (output) => {
        const src = serveText(origin === 'another' ? other : server, { cuts: 1 });
        expectWhole(await attemptIn(tab, [src], {}, output), { 'f.txt': TEXT });
      });
    });

    test(`is mended behind a fetch that adds a token, on ${origin} origin @core`, ({ tab, server, other }) =>
      forEachOutput(async (output) => {
        const src = serveText(origin === 'another' ? other : server, { cuts: 1 });
        const outcome = await tab.run(
          ([src, output]) =>
            attempt([src], { retry: { delay: 10 }, fetch: (url, init) => fetch(`${url}?token=1`, init) }, output),
          [src, output],
        );
        expectWhole(outcome, { 'f.txt': TEXT });
      }));
  }

  test('is mended behind a redirect @firefox', ({ tab, server, other }) =>
    forEachOutput(async (output) => {
      const src = server.file('f.txt', 0, { status: 302, headers: { location: serveText(other, { cuts: 1 }) } });
      expectWhole(await attemptIn(tab, [src], {}, output), { 'f.txt': TEXT });
    }));
});

test.describe('a given Response', () => {
  for (const [what, foreign, packed] of [
    ['compressed', false, true],
    ['compressed on another origin', true, true],
    ['plain on another origin', true, false],
  ]) {
    test(`that is ${what} fails if it is cut, before or while it is read, and is not fetched again @core`, async ({
      engine,
      tab,
      server,
      other,
    }) => {
      const site = foreign ? other : server;
      await forEachOutput(async (output) => {
        for (const wait of [0, 250]) {
          site.forget();
          const { error } = await attemptGiven(tab, serveText(site, { cuts: 1, packed }), output, wait);
          expect({ wait, code: error?.code, requests: site.log.length }).toEqual({
            wait,
            code: 'network',
            requests: 1,
          });
        }
      });
      // Under another URL, since the timings of a URL's earlier requests could be this one's.
      const { path, report } = await attemptGiven(tab, `${serveText(site, { packed })}?whole`, 'blob');
      assertWhole(path, { 'f.txt': TEXT });
      // WebKit hides another origin's timings, and so whether this was a cut in HTTP/1.0.
      expect(report.unverified).toEqual(engine === 'webkit' && foreign && packed ? ['f.txt'] : []);
    });
  }

  test('that a service worker passed on and that is cut fails, or is listed as unverified @core', async ({
    tab,
    server,
  }) => {
    await installWorker(tab, server);
    await forEachOutput(async (output) => {
      server.forget();
      expectErrorOrDoubt(await attemptGiven(tab, serveText(server, { cuts: 1 }), output));
      expect(server.log).toHaveLength(1);
    });
  });

  test('whose end nothing can confirm is stored, and listed as unverified @firefox', async ({ tab, server }) => {
    await installWorker(tab, server);
    const { path, report } = await attemptGiven(tab, serveText(server, {}), 'blob');
    assertWhole(path, { 'f.txt': TEXT });
    expect([report.unverified, server.requests('f.txt').length]).toEqual([['f.txt'], 1]);
  });
});

test.describe('a close inside an HTTP/1.0 body from another origin', () => {
  /** As Python's http.server answers, which Node's own server cannot. The first answer ends early. */
  const serveOldStyle = (site) =>
    site.route('/f.txt', ({ socket }, _, count) => {
      socket.write(`HTTP/1.0 200 OK\r\nAccess-Control-Allow-Origin: *\r\nContent-Length: ${TEXT.length}\r\n\r\n`);
      socket.write(count ? TEXT : TEXT.subarray(0, 100 * KiB), () => setTimeout(() => socket.end(), count ? 0 : 100));
    });

  test('fails a given Response @core', ({ tab, other }) =>
    forEachOutput(async (output) => {
      expect((await attemptGiven(tab, serveOldStyle(other), output)).error?.code).toBe('network');
    }));

  test('is mended behind a service worker @core', async ({ tab, server, other }) => {
    await installWorker(tab, server);
    await forEachOutput(async (output) => {
      expectWhole(await attemptIn(tab, [serveOldStyle(other)], {}, output), { 'f.txt': TEXT });
    });
  });
});

test.describe('a close inside a body without a length', () => {
  for (const [what, packed] of [
    ['plain', false],
    ['compressed', true],
  ]) {
    test(`is mended where it is ${what} @core`, ({ tab, server }) =>
      forEachOutput(async (output) => {
        const src = serveText(server, { cuts: 1, length: false, packed });
        expectWhole(await attemptIn(tab, [src], {}, output), { 'f.txt': TEXT });
      }));
  }

  test('fails a given Response, or has it listed as unverified @core', ({ tab, server }) =>
    forEachOutput(async (output) => {
      server.forget();
      expectErrorOrDoubt(await attemptGiven(tab, serveText(server, { cuts: 1, length: false, packed: false }), output));
      expect(server.log).toHaveLength(1);
    }));
});
