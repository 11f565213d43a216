import { gzipSync } from 'node:zlib';
import { content, KiB, MiB } from '../../support/content.js';
import { OUTPUTS } from '../../support/fixtures.js';
import { makeCertificate } from '../../support/real-servers/certificate.js';
import {
  APACHE,
  CADDY,
  EXPRESS,
  expect,
  NGINX,
  ORIGIN_ONLY,
  PYTHON,
  SAME_ORIGIN,
  SETUPS,
  test,
} from '../../support/real-servers/fixtures.js';
import { caughtUp, expectWhole, reloadAfter, runJob, storedBytes } from '../../support/real-servers/jobs.js';

const SIZE = 4 * MiB;
const KEYED = { resumeKey: 'job', concurrency: 1 };

/** Stores all of `entry`, in a job that then fails. */
async function storeWhole(tab, entry, output) {
  const { error } = await runJob(tab, [entry, '/missing'], KEYED, output);
  expect(error).toMatchObject({ status: 404 });
  expect(await storedBytes(tab)).toBe(SIZE);
}

for (const output of OUTPUTS) {
  for (const stored of ['half', 'all']) {
    const core = output === 'blob' ? ' @core' : '';
    test(`${output}() does not take ${stored} of one file for another of equal name and ETag${core}`, async ({
      visit,
    }) => {
      const files = { 'a/scan.raw': content('a', SIZE), 'b/scan.raw': content('b', SIZE) };
      const site = await visit(NGINX, SAME_ORIGIN, { files });
      const { tab, url } = site;
      const [a, b] = Object.keys(files).map((path) => ({ name: 'scan.raw', src: url(path) }));
      const etagOf = ({ src }) =>
        tab.run(async (src) => (await fetch(src, { method: 'HEAD' })).headers.get('etag'), src);
      expect(await etagOf(a)).toMatch(/^"/);
      expect(await etagOf(b)).toBe(await etagOf(a));
      await (stored === 'half' ? reloadAfter(SIZE / 2, site, [a], KEYED, output) : storeWhole(tab, a, output));
      site.proxy.plan();
      await expectWhole(tab, await runJob(tab, [b], KEYED, output), { 'scan.raw': files['b/scan.raw'] });
    });
  }
}

test('many files come whole from an HTTP/2 server whose refusals of a third request cannot be read', async ({
  visit,
}) => {
  test.slow();
  const names = Array.from({ length: 40 }, (_, index) => `${index}.bin`);
  const files = Object.fromEntries(names.map((name) => [name, content(name, 128 * KiB)]));
  // The rate makes requests overlap. This set-up's header has no `always`, so a 503 goes out without it.
  const config = 'limit_conn_zone $binary_remote_addr zone=clients:1m; limit_conn clients 2; limit_rate 1m;';
  const { tab, real, url } = await visit(NGINX, ORIGIN_ONLY, { files, config, certificate: makeCertificate() });
  for (const output of OUTPUTS) {
    const before = real.log().length;
    const outcome = await runJob(tab, names.map(url), {}, output);
    expect(real.log().slice(before)).toContainEqual(expect.objectContaining({ protocol: 'HTTP/2.0', status: 503 }));
    await expectWhole(tab, outcome, files);
  }
});

/** Text that gzip only halves. */
const text = () => Buffer.from(content('text', SIZE / 2).toString('hex'));

const COMPRESSORS = [
  { kind: APACHE, how: 'mod_deflate', config: 'AddOutputFilterByType DEFLATE text/plain', etag: /^ETag: ".+-gzip"/m },
  { kind: NGINX, how: 'gzip_static', config: 'gzip_static on;', etag: /^ETag: "/m },
  { kind: CADDY, how: 'precompressed', etag: /^ETag: "/im },
];

for (const { kind, how, config, etag } of COMPRESSORS) {
  for (const setup of SETUPS) {
    const core = kind === NGINX && setup === ORIGIN_ONLY ? ' @core' : '';
    test(`a resume keeps a finished file from ${kind.name}'s ${how} ${setup.name}${core}`, async ({ visit }) => {
      const wanted = { 'log.txt': text() };
      const files = { ...wanted, 'log.txt.gz': gzipSync(wanted['log.txt'], { level: 1 }) };
      const { tab, proxy, url } = await visit(kind, setup, { files, config });
      for (const output of OUTPUTS) {
        proxy.plan();
        await storeWhole(tab, url('log.txt'), output);
        expect(proxy.exchanges[0].response).toMatch(/^Content-Encoding: gzip/m);
        expect(proxy.exchanges[0].response).toMatch(etag);
        await tab.reload();
        // On loopback all of an answer is sent before a page can close it. This way a job that needs one stalls.
        proxy.plan({ holdEachAt: 256 * KiB });
        const outcome = await runJob(tab, [url('log.txt')], { ...KEYED, retry: 1, stallTimeout: 3000 }, output);
        await expectWhole(tab, outcome, wanted);
        expect(outcome.report.resumedBytes).toBe(SIZE);
      }
    });
  }
}

for (const kind of [EXPRESS, PYTHON]) {
  test(`one cut on ${kind.name} costs a single retry @core`, async ({ visit }) => {
    const files = { 'a.bin': content('a', SIZE) };
    const { tab, proxy, url } = await visit(kind, SAME_ORIGIN, { files });
    for (const output of OUTPUTS) {
      proxy.plan({ cutAt: [0.75 * SIZE], linger: () => caughtUp(tab, proxy) });
      await expectWhole(tab, await runJob(tab, [url('a.bin')], { retry: 1 }, output), files);
      expect(proxy.cuts).toBe(1);
      if (kind.ranges) expect.soft(proxy.sent, `bytes sent for ${output}()`).toBeLessThan(1.25 * SIZE);
    }
  });
}
