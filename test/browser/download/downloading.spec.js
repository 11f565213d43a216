import { gzipSync } from 'node:zlib';
import { content, MiB } from '../../support/content.js';
import { expect, expectSaneProgress, OUTPUTS, test } from '../../support/fixtures.js';
import { assertWhole, members } from '../../support/judge.js';
import { gate, sendFile } from '../../support/server.js';

const CORS = { 'access-control-allow-origin': '*' };

for (const output of OUTPUTS) {
  test.describe(output, () => {
    test('every kind of input is whole, in input order @core', async ({ tab, server }) => {
      server.file('slow', 20 * MiB, { delay: 10, headers: { 'last-modified': 'Sun, 06 Nov 1994 08:49:37 GMT' } });
      for (const name of ['url', 'request', 'response', 'src']) server.file(name, 1000);
      const { path, updates } = await tab.run(async (output) => {
        const downloads = ['/slow', new URL('/url', location), new Request('/request'), await fetch('/response')];
        const named = { name: async (response) => `status-${response.status}`, src: 'src' };
        return attempt([...downloads, named, new File(['f'], 'file'), { name: 'text', data: '/url' }], {}, output);
      }, output);
      const small = Object.fromEntries(['url', 'request', 'response'].map((name) => [name, content(name, 1000)]));
      const files = {
        slow: content('slow', 20 * MiB),
        ...small,
        'status-200': content('src', 1000),
        file: 'f',
        text: '/url',
      };
      assertWhole(path, files);
      const listed = members(path);
      expect(listed.map(({ name }) => name)).toEqual(Object.keys(files));
      expect(listed[0]).toMatchObject({ mtime: 784111777, mode: 0o644 });
      expectSaneProgress(updates);
    });

    test('encoded responses and missing lengths give the decoded bytes @core', async ({ tab, server, other }) => {
      const text = Buffer.from('compressible '.repeat(300_000));
      const noise = content('noise', 2 * MiB);
      const encoded = (bytes) => (_, response) => {
        const body = gzipSync(bytes);
        response.writeHead(200, { ...CORS, 'content-encoding': 'gzip', 'content-length': body.length }).end(body);
      };
      const urls = [
        other.route('/hidden', encoded(text)),
        other.route('/grown', encoded(noise)),
        server.route('/visible', encoded(text)),
        server.file('chunked', 3 * MiB, { length: false }),
        server.file('nothing', 0, { status: 204 }),
      ];
      const { path, updates } = await tab.run(([urls, output]) => attempt(urls, {}, output), [urls, output]);
      assertWhole(path, {
        hidden: text,
        grown: noise,
        visible: text,
        chunked: content('chunked', 3 * MiB),
        nothing: '',
      });
      expectSaneProgress(updates);
    });

    test('a body that breaks its promised size is a size-mismatch', async ({ tab, server }) => {
      for (const size of [9, 11]) {
        const src = server.file(`f${size}`, size);
        const { error } = await tab.run(([src, output]) => attempt([{ src, size: 10 }], {}, output), [src, output]);
        expect(error).toMatchObject({ code: 'size-mismatch', entry: `f${size}` });
      }
    });
  });
}

test('servers and URLs give sensible, safe names @core', async ({ tab, server }) => {
  const dispositions = {
    'a.png': 'attachment; filename="a.png"; size=0',
    'é1.txt': `attachment; filename="e1.txt"; filename*=UTF-8''%C3%A91.txt`,
    'é2.txt': `attachment; FILENAME*=iso-8859-1'fr'%E92.txt; filename=e2.txt`,
    'semi; "colon".txt': 'inline; filename="semi; \\"colon\\".txt"',
    '日本.txt': `attachment; filename="${Buffer.from('日本.txt').toString('latin1')}"`,
    up: 'attachment; filename="../up"',
    etc_x: 'attachment; filename=/etc/x',
    drive: 'attachment; filename="C:\\drive"',
    d8: 'attachment; filename=".."',
  };
  const paths = {
    folder: '/u/folder/',
    'q.pdf': '/u/q.pdf?a=b.zip#c',
    '100% é': '/u/100%%20%C3%A9',
    'in/side': '/u/..%2Fin%2Fside',
    nul_: '/u/nul%00',
  };
  server.route('/u/*', (_, response) => response.end());
  const urls = [
    ...Object.values(dispositions).map((value, index) =>
      server.file(`d${index}`, 0, { headers: { 'content-disposition': value } }),
    ),
    ...Object.values(paths),
    server.file('latest', 0, { status: 302, headers: { location: '/u/v2.zip' } }),
    'data:text/plain,',
  ];
  const { path, report } = await tab.run((urls) => attempt(urls), urls);
  expect(members(path).map(({ name }) => name)).toEqual([
    ...Object.keys(dispositions),
    ...Object.keys(paths),
    'v2.zip',
    'download',
  ]);
  expect(report.renamed.map(({ from }) => from)).toEqual(['../up', '/etc/x', 'C:\\drive', '../in/side']);
});

test('a 404 is an error with its status, and without the query', async ({ tab }) => {
  const { error } = await tab.run(() => attempt(['/gone.jpg?token=secret']));
  expect(error).toMatchObject({ name: 'TarhaulError', code: 'http', status: 404, entry: 'gone.jpg' });
  expect(error.message).not.toContain('secret');
});

test('a second origin without CORS is an error that names CORS @core', async ({ tab, other }) => {
  const url = other.file('f', 10);
  for (const mode of ['cors', 'no-cors']) {
    const { error } = await tab.run(([url, mode]) => attempt([url], { fetchOptions: { mode }, retry: 0 }), [url, mode]);
    expect(error).toMatchObject({ code: 'network', entry: 'f', message: expect.stringContaining('CORS') });
  }
});

test('fetchOptions and an own fetch apply to every request', async ({ tab, server }) => {
  server.file('f', 1);
  const calls = await tab.run(async () => {
    let calls = 0;
    const own = (...args) => ++calls && fetch(...args);
    const inputs = ['/f', new Request('/f', { headers: { b: 'own' } })];
    await bundle(inputs, { fetch: own, fetchOptions: { headers: { a: '1', b: '2' } } }).blob();
    return calls;
  });
  expect(calls).toBe(2);
  expect(server.log.map(({ headers }) => headers.a + headers.b).sort()).toEqual(['12', '1own']);
});

test('filter judges a download by its real name', async ({ tab, server }) => {
  const urls = [
    server.file('a', 1),
    server.file('b', 1, { headers: { 'content-disposition': 'inline; filename=b.log' } }),
  ];
  const { path, updates } = await tab.run((urls) => attempt(urls, { filter: ({ name }) => name !== 'b.log' }), urls);
  assertWhole(path, { a: content('a', 1) });
  expect(updates.at(-1).totalFiles).toBe(1);
});

test('requests run side by side, never more than concurrency, and a lazy list is read as needed', async ({
  tab,
  server,
}) => {
  const held = gate();
  server.route('/f/*', async (request, response) => sendFile(request, response, { seed: await held, size: 10 }));
  await tab.run(() => {
    function* urls() {
      for (globalThis.asked = 1; asked <= 30; asked++) yield `/f/${asked}`;
    }
    globalThis.result = attempt(urls(), { concurrency: 3 });
  });
  await expect.poll(() => server.open.size).toBe(3);
  expect(await tab.run(() => sleep(200).then(() => asked))).toBe(3);
  held.open();
  expect(members((await tab.run(() => result)).path)).toHaveLength(30);
  expect(server.mostOpen).toBe(3);
});

test('declared sizes give the total from the start', async ({ tab, server }) => {
  // The first file trickles until the page has an estimate.
  let delay = 100;
  const estimated = server.route('/estimated', (_, response) => {
    delay = 0;
    response.end();
  });
  const before = () => new Promise((resolve) => setTimeout(resolve, delay));
  const inputs = [server.file('a', 500, { step: 4, before }), server.file('b', 500)].map((src) => ({ src, size: 500 }));
  const { updates } = await tab.run(
    async ([inputs, estimated]) => {
      const updates = [];
      const onProgress = (progress) => updates.push(progress) && progress.secondsLeft > 0 && fetch(estimated);
      await bundle(inputs, { concurrency: 1, onProgress }).blob();
      return { updates };
    },
    [inputs, estimated],
  );
  expect(updates[0]).toMatchObject({ totalBytes: 1000, totalFiles: 2 });
  expect(updates.some(({ active, secondsLeft }) => active[0]?.name === 'a' && secondsLeft > 0)).toBe(true);
  expectSaneProgress(updates);
});

for (const [how, expected] of Object.entries({ cancel: 'AbortError', reason: 'RangeError', signal: 'AbortError' })) {
  test(`cancelling by ${how} closes every request and drops the records @core`, async ({ tab, server }) => {
    const urls = ['a', 'b', 'c'].map((name) => server.file(name, 9 * MiB, { stallAt: 3 * MiB }));
    urls.push(server.route('/silent', () => {}));
    await tab.run(async (urls) => {
      globalThis.controller = new AbortController();
      globalThis.job = bundle(urls, { signal: controller.signal, concurrency: 4 });
      globalThis.result = failure(job.blob());
      await until(async () => (await stored()).bytes > 2 ** 20);
    }, urls);
    await expect.poll(() => server.open.size).toBe(4);
    const error = await tab.run((how) => {
      if (how === 'signal') controller.abort();
      else job.cancel(how === 'reason' ? new RangeError() : undefined);
      return result;
    }, how);
    expect(error.name).toBe(expected);
    await expect.poll(() => server.open.size).toBe(0);
    expect(await tab.run(() => stored())).toEqual({ jobs: 0, segments: 0, bytes: 0 });
  });
}

test("a Request's own signal cancels the job", async ({ tab, server }) => {
  server.file('f', 400, { stallAt: 200 });
  const error = await tab.run(() => failure(bundle([new Request('/f', { signal: AbortSignal.timeout(300) })]).blob()));
  expect(error.name).toBe('TimeoutError');
});

test('cancel does not wait for a list or a stream that hangs, and reaches the stream', async ({ tab }) => {
  const outcome = await tab.run(async () => {
    let cancelled = false;
    const data = new ReadableStream({
      cancel: () => {
        cancelled = true;
      },
    });
    const hanging = { [Symbol.asyncIterator]: () => ({ next: () => new Promise(() => {}) }) };
    const jobs = [bundle({ a: data }), bundle(hanging)];
    const results = jobs.map((job) => failure(job.blob()));
    await until(() => data.locked);
    for (const job of jobs) job.cancel();
    return [...(await Promise.all(results)).map(({ name }) => name), cancelled];
  });
  expect(outcome).toEqual(['AbortError', 'AbortError', true]);
});
