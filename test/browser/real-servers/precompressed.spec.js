// A plain request gets a file's .gz twin, and a range the original. Another origin hides which it was.
import { gzipSync } from 'node:zlib';
import { content, MiB } from '../../support/content.js';
import { OUTPUTS } from '../../support/fixtures.js';
import { CADDY, expect, NGINX, ORIGIN_ONLY, test } from '../../support/real-servers/fixtures.js';
import { endOfJob, expectWhole, reached, runJob, startJob, wentQuiet } from '../../support/real-servers/jobs.js';

const NAME = 'table.csv';
const SIZE = 36_000_000;
/** The twin, of 20 MB, then takes long enough to be worth more connections. */
const SLOW = { rate: 6 * MiB };
/** Enough to act on a job before it ends. */
const BRISK = { rate: 24 * MiB };

const SITES = [
  { name: "nginx's gzip_static", kind: NGINX, config: 'gzip_static on;', core: true },
  {
    name: 'an nginx that exposes one ETag for both, as WhiteNoise does',
    kind: NGINX,
    config: 'gzip_static on;',
    setup: {
      cors(origin) {
        const shared = `add_header ETag '"both"'; add_header Access-Control-Expose-Headers ETag;`;
        return { nginx: `${ORIGIN_ONLY.cors(origin).nginx} ${shared}` };
      },
    },
  },
  { name: "Caddy's precompressed", kind: CADDY },
];

/** Each runs a job to its end, and gives the outcome. */
const COURSES = {
  'on a slow connection'({ tab, proxy }, inputs, output) {
    proxy.plan(SLOW);
    return runJob(tab, inputs, {}, output);
  },

  'with four connections'({ tab, proxy }, inputs, output) {
    proxy.plan(BRISK);
    return runJob(tab, inputs, { connections: 4 }, output);
  },

  async 'through a pause'({ tab, proxy }, inputs, output) {
    proxy.plan(BRISK);
    await startJob(tab, inputs, {}, output);
    await reached(tab, SIZE / 4);
    await tab.run(() => job.pause());
    await wentQuiet(proxy);
    await tab.run(() => job.resume());
    return endOfJob(tab);
  },

  async 'through a cut'({ tab, proxy }, inputs, output) {
    proxy.plan({ ...BRISK, cutAt: [SIZE / 4] });
    const outcome = await runJob(tab, inputs, {}, output);
    expect(proxy.cuts).toBe(1);
    return outcome;
  },

  async 'on a later run under the same resumeKey'({ tab, proxy }, inputs, output) {
    const options = { resumeKey: output, connections: 4 };
    proxy.plan(SLOW);
    await startJob(tab, inputs, options, output);
    await reached(tab, SIZE / 3);
    await tab.reload();
    proxy.plan(BRISK);
    return runJob(tab, inputs, { resumeKey: output }, output);
  },
};

let wanted;
let files;
test.beforeAll(() => {
  wanted ??= { [NAME]: Buffer.from(content(NAME, SIZE / 2).toString('hex')) };
  files ??= { ...wanted, [`${NAME}.gz`]: gzipSync(wanted[NAME], { level: 1 }) };
});

for (const { name, kind, config, setup = ORIGIN_ONLY, core } of SITES) {
  for (const [course, run] of Object.entries(COURSES)) {
    const tag = core && course !== 'on a slow connection' ? ' @core' : '';
    test(`a file with a twin comes whole ${course}, from ${name}${tag}`, async ({ visit }) => {
      test.slow();
      const site = await visit(kind, setup, { files, config });
      const inputs = [site.url(NAME)];
      const lengths = await site.tab.run(async ([src]) => {
        const lengthFor = async (headers) => {
          const response = await fetch(src, { headers, cache: 'no-store' });
          await response.body.cancel();
          return +response.headers.get('content-length');
        };
        return { plain: await lengthFor({}), range: await lengthFor({ range: 'bytes=1-' }) };
      }, inputs);
      expect(lengths.plain).toBeLessThan(0.6 * SIZE);
      expect(lengths.range).toBe(SIZE - 1);
      for (const output of OUTPUTS) {
        await test.step(`${output}()`, async () => expectWhole(site.tab, await run(site, inputs, output), wanted));
      }
    });
  }
}
