// What healthy files cost on real servers, as a share with a download limit would count it.
import { content, KiB, MiB } from '../../support/content.js';
import { OUTPUTS } from '../../support/fixtures.js';
import { makeCertificate } from '../../support/real-servers/certificate.js';
import {
  CADDY_PROXY,
  expect,
  NGINX,
  ORIGIN_ONLY,
  SAME_ORIGIN,
  SERVERS,
  SETUPS,
  test,
  titleOf,
} from '../../support/real-servers/fixtures.js';
import { expectWhole, runJob } from '../../support/real-servers/jobs.js';
import { OVER_A_RANGE, STREAMED } from '../../support/real-servers/sizes.js';
import { exchangesFor, trafficOf } from '../../support/real-servers/traffic.js';

const LARGE = 'large.bin';
/** What a trial of more connections may add, over HTTP/1.1. */
const TRIAL = 2;
/** A job that ends sooner never had the seconds left that a trial needs. On a busy machine, even loopback may. */
const TOO_SHORT_FOR_A_TRIAL_MS = 1500;

const JOBS = [
  { output: 'blob' },
  { output: 'stream', resumeKey: 'job' },
  { output: 'save', connections: 1 },
  { output: 'blob', resumeKey: 'job', connections: 1 },
];
const EVERY_OUTPUT = OUTPUTS.flatMap((output) => [{ output }, { output, resumeKey: 'job' }]);

const withLarge = (size) => ({
  [LARGE]: content(LARGE, size),
  'empty.bin': Buffer.alloc(0),
  'small.bin': content('small', 2 * KiB),
  'medium.bin': content('medium', 200 * KiB),
});

/** Runs each of `jobs` for all of `files`. The server's log counts the requests, or where it has none, the proxy. */
async function expectOneEach({ tab, proxy, real, url }, { setup, files, jobs = JOBS, http2 }) {
  const wire = real.upstream ?? proxy;
  for (const job of jobs) {
    const { output, ...options } = job;
    wire.plan();
    const logged = real.log?.().length;
    const start = performance.now();
    const outcome = await runJob(tab, Object.keys(files).map(url), options, output);
    const long = performance.now() - start > TOO_SHORT_FOR_A_TRIAL_MS;
    await expectWhole(tab, outcome, files);

    const trial = long && !http2 && job.connections !== 1 ? TRIAL : 0;
    // From another origin, a range must prove the length that goes into a streamed header.
    const proof = setup !== SAME_ORIGIN && output !== 'blob' ? 1 : 0;
    // Before its first range from another origin, WebKit must be shown to decode one.
    const decoding = trial && setup !== SAME_ORIGIN && test.info().project.name === 'webkit' ? 1 : 0;
    const log = real.log?.().slice(logged);
    for (const name of Object.keys(files)) {
      const exchanges = exchangesFor(wire, name);
      const { length } = log?.filter(({ path }) => path === `/files/${name}`) ?? exchanges;
      const label = `requests for ${name} in ${JSON.stringify(job)}: ${trafficOf({ exchanges })}`;
      expect.soft(length, label).toBeGreaterThanOrEqual(1);
      expect.soft(length, label).toBeLessThanOrEqual(name === LARGE ? 1 + proof + trial + decoding : 1);
    }
  }
}

let files;
test.beforeAll(() => {
  files ??= withLarge(STREAMED);
});
test.beforeEach(() => test.slow());

for (const kind of SERVERS) {
  for (const setup of kind === NGINX ? SETUPS : [ORIGIN_ONLY]) {
    test(`a healthy file costs one request to ${titleOf(kind, setup)}`, async ({ visit }) => {
      await expectOneEach(await visit(kind, setup, { files }), { setup, files });
    });
  }
}

test('a healthy file costs one request over HTTP/2', async ({ visit }) => {
  const site = await visit(CADDY_PROXY, ORIGIN_ONLY, { files, certificate: makeCertificate() });
  await expectOneEach(site, { setup: ORIGIN_ONLY, files, jobs: EVERY_OUTPUT, http2: true });
});

for (const setup of [SAME_ORIGIN, ORIGIN_ONLY]) {
  // Not in Firefox, where a request that outruns storage may be replaced.
  test(`a file of ${OVER_A_RANGE / MiB} MiB costs one request ${setup.name} @chromium`, async ({ visit }) => {
    const files = withLarge(OVER_A_RANGE);
    await expectOneEach(await visit(NGINX, setup, { files }), { setup, files, jobs: EVERY_OUTPUT });
  });
}
