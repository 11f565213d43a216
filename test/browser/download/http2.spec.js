import { readFileSync } from 'node:fs';
import { createSecureServer } from 'node:http2';
import { KiB, MiB } from '../../support/content.js';
import {
  attemptIn,
  CUT,
  EXPOSED,
  expectLargeWhole,
  expectWhole,
  forEachOutput,
  HIDDEN,
  OLD,
  SIZE,
  SPARE,
  scripted,
} from '../../support/downloads.js';
import { test as base, expect } from '../../support/fixtures.js';
import { launchTrusting, makeCertificate } from '../../support/real-servers/certificate.js';
import { startServer } from '../../support/server.js';

const test = base.extend({
  /** An HTTP/2 `site`, and a `tab` on another origin whose browser trusts it. */
  secure: async ({ engine, server }, use) => {
    const certificate = makeCertificate();
    const keys = { key: readFileSync(certificate.key), cert: readFileSync(certificate.cert) };
    const site = await startServer({ create: (handler) => createSecureServer(keys, handler), protocol: 'https' });
    const browser = await launchTrusting(engine, new URL(site.url).host, certificate);
    const tab = await browser.open(server.url);
    await use({ site, tab });
    const unhandled = await tab.run(() => sleep(20).then(() => globalThis.unhandled));
    await browser.close();
    site.close();
    expect(unhandled).toEqual([]);
  },
});

/** Ends each of the first answers cleanly at the next of `ends`, as a proxy does when its upstream dies. */
function endingEarly(site, ends, options) {
  const left = [...ends];
  return scripted(site, 'f', (request) => {
    const [, from = 0, last = SIZE - 1] = /(\d+)-(\d+)?/.exec(request.headers.range) ?? [];
    const [start, end] = options.ranges === false ? [0, SIZE] : [+from, Math.min(SIZE, +last + 1)];
    if (!(start <= left[0] && left[0] < end)) return options;
    const size = left.shift();
    const promised = {
      'content-length': end - start,
      ...(start && { 'content-range': `bytes ${start}-${end - 1}/${SIZE}` }),
    };
    return { ...options, size, headers: { ...options.headers, ...promised } };
  });
}

test('a body that ends cleanly short of its Content-Length is continued @chromium', async ({
  secure: { site, tab },
}) => {
  const file = { etag: '"1"', modified: OLD, headers: HIDDEN };
  for (const [what, ends, options, most] of [
    ['with hidden headers', [CUT], file, SIZE + SPARE],
    ['with exposed headers', [CUT], { ...file, headers: EXPOSED }, SIZE + SPARE],
    ['twice', [MiB, CUT], file, SIZE + 2 * SPARE],
    ['by one byte', [SIZE - 1], file, SIZE + SPARE],
    ['before its first byte', [0], file, SIZE + SPARE],
    ['without ranges', [CUT], { ...file, ranges: false }, Infinity],
  ]) {
    await test.step(what, () =>
      forEachOutput(async (output) => {
        const { src, sent } = endingEarly(site, ends, options);
        expectWhole(await attemptIn(tab, [src], {}, output), { f: 'f' });
        expect(sent()).toBeLessThan(most);
      }),
    );
  }
});

test('a slow file gets no further connections, which would share the one @chromium', async ({
  secure: { site, tab },
}) => {
  const size = 15 * MiB;
  const { src, requests } = scripted(site, 'f', () => ({ size, headers: EXPOSED, step: 128 * KiB, delay: 30 }));
  await expectLargeWhole(await attemptIn(tab, [src]), [['f', size]]);
  expect(requests()).toHaveLength(1);
});
