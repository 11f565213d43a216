import { gzipSync } from 'node:zlib';
import { content, KiB } from '../../support/content.js';
import { expect, OUTPUTS, test } from '../../support/fixtures.js';
import { assertWhole } from '../../support/judge.js';

const TEXT = 'a,b\n'.repeat(100);
const REAL = gzipSync(TEXT);
const GZIP = { 'content-encoding': 'gzip' };

const serve = (site, name, body, headers) =>
  site.route(`/${name}`, (_, response) => {
    const always = { 'access-control-allow-origin': '*', 'content-length': body.length, etag: '"1"' };
    response.writeHead(200, { 'content-type': 'application/octet-stream', ...always, ...headers }).end(body);
  });

const serveAll = (site) => [
  serve(site, 'Ab12', 'photo', { 'content-type': 'image/jpeg' }),
  serve(site, 't.csv.gz', REAL, GZIP),
  serve(site, 'twice.gz', gzipSync(REAL), GZIP),
  serve(site, 'real.gz', REAL),
  serve(site, 'plain.gz', TEXT),
];
const FILES = { 'Ab12.jpg': 'photo', 't.csv': TEXT, 'twice.gz': REAL, 'real.gz': REAL, 'plain.gz': TEXT };
const RENAMED = [
  { from: 'Ab12', to: 'Ab12.jpg' },
  { from: 't.csv.gz', to: 't.csv' },
];

for (const origin of ['this', 'another']) {
  test(`names from ${origin} origin fit the bytes that arrive @core`, async ({ tab, server, other }) => {
    const urls = serveAll(origin === 'this' ? server : other);
    for (const output of OUTPUTS) {
      const { path, report } = await tab.run((args) => attempt(...args), [urls, {}, output]);
      assertWhole(path, FILES);
      expect(report.renamed).toEqual(RENAMED);
    }
  });
}

test('restored files are named as fresh ones are @core', async ({ tab, server }) => {
  const urls = [...serveAll(server), server.file('last', KiB, { status: 404 }, {})];
  const run = () => tab.run((urls) => attempt(urls, { resumeKey: 'job', concurrency: 1 }), urls);
  expect((await run()).error.code).toBe('http');
  await tab.reload();
  const { path, report } = await run();
  assertWhole(path, { ...FILES, last: content('last', KiB) });
  expect(report.renamed).toEqual(RENAMED);
  expect(report.resumedBytes).toBe(Object.values(FILES).reduce((sum, { length }) => sum + length, 0));
});

test('encoded words and Windows paths give the name of the file @core', async ({ tab, server }) => {
  const urls = ['=?UTF-8?B?5aCx5ZGKLmNzdg==?=', 'C:\\\\up\\\\a.pdf'].map((name, index) =>
    serve(server, index, 'x', { 'content-disposition': `attachment; filename="${name}"` }),
  );
  assertWhole((await tab.run((urls) => attempt(urls), urls)).path, { '報告.csv': 'x', 'a.pdf': 'x' });
});
