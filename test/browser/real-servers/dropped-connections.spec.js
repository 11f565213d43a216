import { content, MiB } from '../../support/content.js';
import { OUTPUTS } from '../../support/fixtures.js';
import { continues, expect, SERVERS, SETUPS, test, titleOf } from '../../support/real-servers/fixtures.js';
import { caughtUp, expectWhole, reloadAfter, runJob } from '../../support/real-servers/jobs.js';
import { STREAMED } from '../../support/real-servers/sizes.js';
import { trafficOf } from '../../support/real-servers/traffic.js';

const SIZE = STREAMED;
/** A request that the page closes has filled its socket's buffers. */
const MOST_SENT = SIZE + 4 * MiB;
const NAME = 'large.bin';
/** The gaps grow, so that each attempt gets further even where it starts from the first byte. */
const CUTS = [2_000_001, 7_000_002, 13_000_003];

let files;
test.beforeAll(() => {
  files ??= { [NAME]: content(NAME, SIZE) };
});

for (const kind of SERVERS) {
  for (const setup of SETUPS) {
    const once = continues(kind, setup);

    test.describe(titleOf(kind, setup), () => {
      test(`a file that is cut three times comes out whole${once ? ', and is sent once' : ''}`, async ({ visit }) => {
        test.slow();
        const { tab, proxy, url } = await visit(kind, setup, { files });
        for (const output of OUTPUTS) {
          for (const size of [undefined, SIZE]) {
            const label = `${output}() ${size ? 'with' : 'without'} size`;
            proxy.plan({ cutAt: CUTS, linger: () => once && caughtUp(tab, proxy) });
            const outcome = await runJob(tab, [{ name: NAME, src: url(NAME), size }], {}, output);
            await test.step(label, () => expectWhole(tab, outcome, files));
            expect.soft(proxy.cuts, `cuts of ${label}`).toBe(CUTS.length);
            if (!once) continue;
            expect.soft(proxy.sent, `bytes sent for ${label}: ${trafficOf(proxy)}`).toBeLessThanOrEqual(MOST_SENT);
          }
        }
      });

      test(once ? 'a reload continues in mid-file' : 'a reload in mid-file ends whole', async ({ visit }) => {
        const site = await visit(kind, setup, { files });
        const { tab, proxy, url } = site;
        const inputs = [{ name: NAME, src: url(NAME) }];
        // Connections that the proxy holds could leave the browser none to reload the page with.
        const stored = await reloadAfter(0.75 * SIZE, site, inputs, { resumeKey: 'job', connections: 1 });
        proxy.plan();
        const outcome = await runJob(tab, inputs, { resumeKey: 'job' });
        await expectWhole(tab, outcome, files);
        if (!once) return;
        expect(outcome.report.resumedBytes).toBeGreaterThanOrEqual(stored);
        expect(stored + proxy.sent, trafficOf(proxy)).toBeLessThanOrEqual(MOST_SENT);
      });
    });
  }
}
