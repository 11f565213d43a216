import { content, MiB } from '../support/content.js';
import { OUTPUTS } from '../support/fixtures.js';
import { expect, NGINX, ORIGIN_ONLY, SERVERS, SETUPS, test } from '../support/real-servers/fixtures.js';
import { caughtUp, expectWhole, reloadAfter, runJob } from '../support/real-servers/jobs.js';
import { onOneConnection, trafficOf } from '../support/real-servers/traffic.js';

const SIZE = 50 * MiB;
const MOST_SENT = 1.1 * SIZE;
const NAME = 'large.bin';
/** The gaps grow, so that each attempt gets further even where it starts from the first byte. */
const CUTS = [6_000_001, 15_000_002, 28_000_003];

/** The usual case, in which the page sees neither ETag nor Content-Range. */
const isCore = (kind, setup) => kind === NGINX && setup === ORIGIN_ONLY;

let files;
test.beforeAll(() => {
  files ??= { [NAME]: content(NAME, SIZE) };
});

for (const kind of SERVERS) {
  for (const setup of SETUPS) {
    test.describe(`${kind.name} ${setup.name}${isCore(kind, setup) ? ' @core' : ''}`, () => {
      test(`a file that is cut three times comes out whole${kind.ranges ? ', and is sent once' : ''} @slow`, async ({
        visit,
      }) => {
        test.slow();
        const { tab, proxy, url } = await visit(kind, setup, { files });
        for (const output of OUTPUTS) {
          for (const size of [undefined, SIZE]) {
            const label = `${output}() ${size ? 'with' : 'without'} size`;
            await onOneConnection(proxy, SIZE, async () => {
              proxy.plan({ cutAt: CUTS, linger: () => kind.ranges && caughtUp(tab, proxy) });
              const outcome = await runJob(tab, [{ name: NAME, src: url(NAME), size }], {}, output);
              await test.step(label, () => expectWhole(tab, outcome, files));
            });
            expect.soft(proxy.cuts, `cuts of ${label}`).toBe(CUTS.length);
            if (!kind.ranges) continue;
            expect.soft(proxy.sent, `bytes sent for ${label}: ${trafficOf(proxy)}`).toBeLessThanOrEqual(MOST_SENT);
          }
        }
      });

      if (!kind.ranges) return;

      test(`a reload continues in mid-file${setup === ORIGIN_ONLY ? '' : ' @slow'}`, async ({ visit }) => {
        const site = await visit(kind, setup, { files });
        const { tab, proxy, url } = site;
        const inputs = [{ name: NAME, src: url(NAME) }];
        const kept = await onOneConnection(proxy, SIZE, async () => {
          // Six connections that the proxy holds would leave the browser none to reload the page with.
          const stored = await reloadAfter(0.7 * SIZE, site, inputs, { resumeKey: 'job', connections: 1 });
          proxy.plan();
          const outcome = await runJob(tab, inputs, { resumeKey: 'job' });
          await expectWhole(tab, outcome, files);
          expect(outcome.report.resumedBytes).toBeGreaterThanOrEqual(stored);
          return stored;
        });
        expect(proxy.sent).toBeLessThan(SIZE);
        expect(kept + proxy.sent, trafficOf(proxy)).toBeLessThanOrEqual(MOST_SENT);
      });
    });
  }
}
