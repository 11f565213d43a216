// A worker that caches an answer reads it to its end, even after the page has closed the request.
import { content, KiB, MiB } from '../../support/content.js';
import { OUTPUTS } from '../../support/fixtures.js';
import { expect, NGINX, ORIGIN_ONLY, SAME_ORIGIN, test } from '../../support/real-servers/fixtures.js';
import { expectWhole, runJob, wentQuiet } from '../../support/real-servers/jobs.js';
import { OVER_A_RANGE, STREAMED } from '../../support/real-servers/sizes.js';
import { trafficOf } from '../../support/real-servers/traffic.js';
import { cached, installWorkbox } from '../../support/real-servers/workbox.js';

const SLOW = { how: 'on a slow connection', setup: ORIGIN_ONLY, size: 24 * MiB, plan: { rate: 6 * MiB } };
const KEYED = { how: 'with resumeKey', setup: SAME_ORIGIN, size: OVER_A_RANGE, options: { resumeKey: 'job' } };
const PLAIN = { how: 'by default', setup: SAME_ORIGIN, size: STREAMED };
const DOWNLOADS = { StaleWhileRevalidate: SLOW, NetworkFirst: KEYED, CacheFirst: PLAIN };

for (const [strategy, { how, setup, size, plan, options }] of Object.entries(DOWNLOADS)) {
  test(`under Workbox's ${strategy}, a large file is sent once ${how}`, async ({ visit, server }) => {
    test.slow();
    const wanted = { 'large.bin': content('large', size) };
    // A path for each job, so that none finds the file in the cache.
    const files = Object.fromEntries(OUTPUTS.map((output) => [`${output}/large.bin`, wanted['large.bin']]));
    const { tab, proxy, url } = await visit(NGINX, setup, { files });
    await installWorkbox(tab, server, strategy);
    for (const output of OUTPUTS) {
      const src = url(`${output}/large.bin`);
      proxy.plan(plan);
      await expectWhole(tab, await runJob(tab, [src], options, output), wanted);
      await wentQuiet(proxy);
      expect.soft(proxy.sent / size, `${output}(): ${trafficOf(proxy)}`).toBeLessThan(1.02);
    }
  });
}

const PICTURES = Object.fromEntries(['a.bin', 'shown.bin', 'b.bin'].map((name) => [name, content(name, 64 * KiB)]));

/** Has the worker cache an opaque answer for one of the files, as it does for an <img> from another origin. */
async function visitAfterShowing(visit, server, strategy) {
  const { tab, url } = await visit(NGINX, ORIGIN_ONLY, { files: PICTURES });
  await installWorkbox(tab, server, strategy);
  await tab.run((src) => fetch(src, { mode: 'no-cors' }).then(() => {}), url('shown.bin'));
  await cached(tab, url('shown.bin'));
  return { tab, inputs: Object.keys(PICTURES).map(url) };
}

test('an opaque answer that the worker then replaces costs only a retry @core', async ({ visit, server }) => {
  const { tab, inputs } = await visitAfterShowing(visit, server, 'StaleWhileRevalidate');
  await expectWhole(tab, await runJob(tab, inputs, { retry: {} }), PICTURES);
});

test('an opaque answer that the worker keeps fails its file soon, and the error names the worker', async ({
  visit,
  server,
}) => {
  // Room for the 30 s that it may take, but not for the minutes that a lost connection gets.
  test.setTimeout(60_000);
  const { tab, inputs } = await visitAfterShowing(visit, server, 'CacheFirst');
  const errors = await tab.run(
    ([inputs, names]) => Promise.all(names.map((output) => failure(outputs[output](bundle(inputs))))),
    [inputs, OUTPUTS],
  );
  for (const error of errors) {
    expect(error).toMatchObject({ entry: 'shown.bin', message: expect.stringMatching(/service worker/i) });
  }
});
