// When its upstream dies, Debian's Caddy ends an HTTP/2 body cleanly, and Chromium takes that for the whole file.
import { content, MiB } from '../../support/content.js';
import { OUTPUTS } from '../../support/fixtures.js';
import { makeCertificate } from '../../support/real-servers/certificate.js';
import { CADDY_PROXY, expect, ORIGIN_ONLY, RECIPE, test } from '../../support/real-servers/fixtures.js';
import { expectWhole, runJob } from '../../support/real-servers/jobs.js';
import { STREAMED } from '../../support/real-servers/sizes.js';
import { trafficOf } from '../../support/real-servers/traffic.js';

const NAME = 'a.bin';

for (const setup of [ORIGIN_ONLY, RECIPE]) {
  for (const size of [MiB, STREAMED]) {
    const core = setup === ORIGIN_ONLY && size > MiB ? ' @core' : '';
    test(`a file of ${size / MiB} MiB is continued when the upstream dies behind HTTP/2 ${setup.name}${core}`, async ({
      visit,
    }) => {
      const files = { [NAME]: content(NAME, size) };
      const { tab, real, url } = await visit(CADDY_PROXY, setup, { files, certificate: makeCertificate() });
      const { upstream } = real;
      for (const output of OUTPUTS) {
        upstream.plan({ cutAt: [0.75 * size] });
        const outcome = await runJob(tab, [url(NAME)], {}, output);
        await test.step(`${output}()`, () => expectWhole(tab, outcome, files));
        expect(upstream.cuts).toBe(1);
        const fromTheStart = upstream.exchanges.filter(({ request }) => !/^range: bytes=[1-9]/im.test(request));
        expect(fromTheStart.length, `${output}(): ${trafficOf(upstream)}`).toBe(1);
      }
    });
  }
}
