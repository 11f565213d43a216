import { attemptIn, cutFile, expectWhole, forEachOutput, HIDDEN } from '../../support/downloads.js';
import { expect, test } from '../../support/fixtures.js';
import { installWorker } from '../../support/service-worker.js';

// A browser hands an opaque response only to a "no-cors" request. For any other it makes a network error of it.
for (const mode of ['cors', 'no-cors']) {
  test(`the error for an opaque response from a cache to a ${mode} request names the service worker`, async ({
    tab,
    server,
    other,
  }) => {
    const src = other.file('a.jpg', 400, { headers: HIDDEN });
    await tab.run(async (src) => (await caches.open('pictures')).put(src, await fetch(src, { mode: 'no-cors' })), src);
    await installWorker(
      tab,
      server,
      `addEventListener('fetch', (event) => event.request.url.endsWith('.jpg') &&
        event.respondWith(caches.match(event.request.url)));`,
    );
    await forEachOutput(async (output) => {
      const { error } = await attemptIn(tab, [src], { retry: { delay: 2 }, fetchOptions: { mode } }, output);
      expect(error).toMatchObject({ entry: 'a.jpg', message: expect.stringMatching(/service worker/i) });
    });
  });
}

test("an outage is waited for behind a service worker that turns it into 504, as Angular's does", async ({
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
    let end;
    const outage = () => {
      end ??= Date.now() + 400;
      return { drop: Date.now() < end };
    };
    // Five retries with this delay are over within 62 ms.
    const outcome = await attemptIn(tab, [cutFile(tab, server, 'f', {}, outage).src], { retry: { delay: 2 } }, output);
    expectWhole(outcome, { f: 'f' });
  });
});
