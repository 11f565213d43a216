import { content } from '../../support/content.js';
import { OUTPUTS } from '../../support/fixtures.js';
import { AZURITE, expect, ORIGIN_ONLY, RECIPE, test } from '../../support/real-servers/fixtures.js';
import { expectWhole, runJob } from '../../support/real-servers/jobs.js';
import { OVER_A_RANGE } from '../../support/real-servers/sizes.js';

const NAME = 'large.bin';
const SIZE = OVER_A_RANGE;
const HOUR = 3_600_000;

for (const setup of [ORIGIN_ONLY, RECIPE]) {
  const core = setup === RECIPE ? ' @core' : '';
  test(`a SAS link that expires in mid-file still brings it, from Azurite ${setup.name}${core}`, async ({ visit }) => {
    test.slow();
    const files = { [NAME]: content(NAME, SIZE) };
    const { tab, proxy, real, url } = await visit(AZURITE, setup, { files });
    const link = `${url(NAME)}?${real.client.sasFor(NAME)}`;
    const expireIn = (ms) => real.client.expireLinksAt(new Date(Date.now() + ms));
    for (const output of OUTPUTS) {
      for (const resumeKey of [undefined, 'job']) {
        await expireIn(HOUR);
        proxy.plan({ waitAt: SIZE / 4, meanwhile: () => expireIn(-HOUR) });
        const outcome = await runJob(tab, [link], { resumeKey }, output);
        await test.step(`${output}() ${resumeKey ? 'with' : 'without'} resumeKey`, () =>
          expectWhole(tab, outcome, files));
        expect((await fetch(link, { method: 'HEAD' })).status).toBe(403);
      }
    }
  });
}
