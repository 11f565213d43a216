// Servers that answer in ways that are allowed, or nearly so, and rarely seen.
import { content, MiB } from '../../support/content.js';
import {
  arrivalIn,
  attemptIn,
  beginIn,
  CUT,
  cutFile,
  expectLargeWhole,
  expectWhole,
  failAndKeep,
  forEachOutput,
  heldFile,
  LARGE,
  OLD,
  outcomeIn,
  SIZE,
  scripted,
} from '../../support/downloads.js';
import { expect, test } from '../../support/fixtures.js';
import { assertWhole } from '../../support/judge.js';

const QUICK = { retry: { limit: 3, delay: 5 } };
const LOGIN = { status: 200, headers: { 'content-type': 'text/html' }, body: '<!doctype html><p>Log in' };

/** Answers every request, plain ones too, with at most `most` bytes from where `startOf` says. */
const servePart = (server, most, startOf) =>
  server.route('/f', ({ headers }, response, count) => {
    const start = startOf(+(/\d+/.exec(headers.range)?.[0] ?? 0), count);
    if (start === undefined) return response.writeHead(403).end();
    const bytes = content('f', SIZE).subarray(start, start + most);
    const range = `bytes ${start}-${start + bytes.length - 1}/${SIZE}`;
    response.writeHead(206, { etag: '"f"', 'content-range': range, 'content-length': bytes.length }).end(bytes);
  });

test('a server that caps its answers gives the whole file, also after one refusal', ({ tab, server }) =>
  forEachOutput(async (output) => {
    const src = servePart(server, MiB, (asked, count) => (count === 1 ? undefined : asked));
    expectWhole(await attemptIn(tab, [src], QUICK, output), { f: 'f' });
  }));

test('a server that only ever sends the first part fails after a few requests, as does such a Response', async ({
  tab,
  server,
}) => {
  const src = servePart(server, 1000, () => 0);
  expect((await attemptIn(tab, [src], QUICK)).error).toMatchObject({ code: 'http', status: 206 });
  expect(server.log.length).toBeLessThan(12);
  const { error } = await tab.run(async (src) => attempt([await fetch(src)]), src);
  expect(error).toMatchObject({ code: 'http', status: 206 });
});

test('a body that ends by closing the connection is mended, and listed unless its size is given @core', async ({
  tab,
  server,
}) => {
  for (const size of [undefined, SIZE]) {
    const src = server.route('/f', ({ socket }, _, count) => {
      socket.write('HTTP/1.0 200 OK\r\n\r\n');
      socket.end(content('f', count ? SIZE : MiB));
    });
    const { path, report } = await attemptIn(tab, [{ src, size }], QUICK);
    assertWhole(path, { f: content('f', SIZE) }, ['GNU tar']);
    expect(report.unverified).toEqual(size ? [] : ['f']);
  }
});

for (const [what, type, later] of [
  ['a login page after an attachment that is called a page', 'text/html', LOGIN],
  ['a login page after an attachment without a type', '', LOGIN],
  ['an empty 200', 'application/pdf', { status: 200, headers: { 'content-length': 0 } }],
]) {
  test(`${what} does not replace the file`, ({ tab, server }) =>
    forEachOutput(async (output) => {
      const headers = { 'content-type': type, 'content-disposition': 'attachment; filename=report' };
      const { src } = cutFile(tab, server, 'f', { headers }, later);
      expect((await attemptIn(tab, [src], QUICK, output)).error).toMatchObject({ code: 'http', status: 200 });
    }));
}

test('a cut or a stall is retried while validate reads a clone', async ({ tab, server }) => {
  for (const fault of [{ cutAt: MiB }, { stallAt: MiB }]) {
    const outcome = await tab.run(
      (src) => attempt([src], { stallTimeout: 1000, validate: async (response) => !!(await response.clone().text()) }),
      server.file('f', SIZE, fault, {}),
    );
    expectWhole(outcome, { f: 'f' });
  }
});

test('a pause keeps the connection of a streaming file that differs at every request', async ({ tab, server }) => {
  const { src, release } = heldFile(server, 'f', { etag: '' }, { seed: 'other' });
  await beginIn(tab, [src], {}, 'stream');
  await arrivalIn(tab, CUT);
  await tab.run(() => latest.job.pause() ?? sleep(400).then(() => latest.job.resume()));
  release();
  expectWhole(await outcomeIn(tab), { f: 'f' });
});

test('a stream continues where its ETag comes back weakened', async ({ tab, server }) => {
  const { src } = cutFile(tab, server, 'f', { etag: '"f"' }, { etag: 'W/"f"', ranges: false });
  expectWhole(await attemptIn(tab, [src], QUICK, 'stream'), { f: 'f' });
});

test('a stream fails where the start comes again and differs, whatever the date says', async ({ tab, server }) => {
  const edited = Buffer.from(content('f', SIZE)).fill(0, 0, 16);
  const { src } = cutFile(tab, server, 'f', { etag: '', modified: OLD, ranges: false }, { bytes: edited });
  expect((await attemptIn(tab, [src], QUICK, 'stream')).error).toMatchObject({ code: 'network' });
});

test("a resume does not take one query's file for another's, where src is a function", async ({ tab, server }) => {
  scripted(server, 'f', ({ url }) => ({ seed: url.at(-1), size: 400, etag: '' }));
  const run = (id, rest) =>
    tab.run(
      ([id, rest]) => attempt([{ name: 'f', src: () => `/f?id=${id}` }, ...rest], { resumeKey: 'job', concurrency: 1 }),
      [id, rest],
    );
  expect((await run(1, ['/missing'])).error.status).toBe(404);
  assertWhole((await run(2, [])).path, { f: content('2', 400) });
});

test('a finished file whose length has changed under the same date is fetched again', async ({ tab, server }) => {
  const plain = { etag: '', modified: OLD, ranges: false };
  const list = [server.file('a', 400, plain), cutFile(tab, server, 'f').src];
  await failAndKeep(tab, list, 'job', 400 + CUT);
  server.file('a', 500, plain);
  expectWhole(await attemptIn(tab, list, { resumeKey: 'job' }), { a: content('a', 500), f: 'f' });
});

test('a single-use link after a large file that came in ranges is whole', async ({ tab, server }) => {
  const list = [server.file('a', LARGE), server.file('b', LARGE, {}, { status: 410 })];
  await expectLargeWhole(await attemptIn(tab, list, { resumeKey: 'job' }), [
    ['a', LARGE],
    ['b', LARGE],
  ]);
});
