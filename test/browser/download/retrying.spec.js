import { createHash } from 'node:crypto';
import { gzipSync } from 'node:zlib';
import { content, KiB, MiB } from '../../support/content.js';
import { expect, expectSaneProgress, OUTPUTS, test } from '../../support/fixtures.js';
import { assertWhole, members } from '../../support/judge.js';
import { sendFile } from '../../support/server.js';

const CORS = { 'access-control-allow-origin': '*' };
const QUICK = { retry: { delay: 10 } };
const CUT = { cutAt: 200, linger: 100 };
const attemptIn = (tab, inputs, options, output) =>
  tab.run((args) => attempt(...args.filter(Boolean)), [inputs, { ...QUICK, ...options }, output]);

/** What the second request meets, and whose content must come out. */
const AFTER_A_CUT = {
  'a good 206': [[CUT, {}], 'f'],
  'a 200': [[CUT, { ranges: false }], 'f'],
  'a 200 of a changed file': [[CUT, { seed: 'new' }], 'new'],
  'a 206 of a changed file': [[CUT, { seed: 'new', ifRange: false }], 'new'],
  'a 206 from byte 128': [[CUT, { from: 128 }], 'f'],
  'a 206 from byte 300': [[CUT, { from: 300 }], 'f'],
  'a 206 that stops short': [[CUT, { to: 250 }, {}], 'f'],
  'a 416': [[CUT, { from: 400 }], 'f'],
  'a weak ETag': [
    [
      { ...CUT, etag: 'W/"x"' },
      { etag: 'W/"x"', seed: 'new' },
    ],
    'new',
  ],
  'a missing ETag': [
    [
      { ...CUT, etag: '' },
      { etag: '', seed: 'new' },
    ],
    'new',
  ],
};

for (const [what, [script, seed]] of Object.entries(AFTER_A_CUT)) {
  test(`a cut, then ${what}, gives the bytes of one version`, async ({ tab, server, other }) => {
    const from = (headers) => script.map((step) => ({ seed: 'f', ...step, headers }));
    const urls = [
      server.file('near', 400, ...from()),
      other.file('hidden', 400, ...from(CORS)),
      other.file('exposed', 400, ...from({ ...CORS, 'access-control-expose-headers': '*' })),
    ];
    const { path, updates } = await attemptIn(tab, urls);
    const bytes = content(seed, 400);
    assertWhole(path, { near: bytes, hidden: bytes, exposed: bytes }, ['GNU tar']);
    expectSaneProgress(updates);
    expect(other.log.filter(({ method }) => method !== 'GET')).toEqual([]);
  });
}

test('a download goes on where it was cut, as long as each attempt brings new bytes @core', async ({ tab, server }) => {
  const cuts = [1, 2, 3, 4].map((step) => ({ cutAt: step * 100 * KiB, linger: 300 }));
  const { path } = await attemptIn(tab, [server.file('f', MiB, ...cuts, {})], { retry: { limit: 1, delay: 10 } });
  assertWhole(path, { f: content('f', MiB) });
  expect(server.log.map(({ headers }) => /^bytes=[1-9]\d+-/.test(headers.range))).toEqual([
    false,
    true,
    true,
    true,
    true,
  ]);
});

test('a cut in a stored gzip encoding that a second origin hides gives the decoded bytes @core', async ({
  tab,
  other,
}) => {
  const plain = content('f', 200 * KiB);
  const body = gzipSync(plain);
  const url = other.route('/f', (request, response, count) => {
    const from = +(/\d+/.exec(request.headers.range)?.[0] ?? 0);
    response.writeHead(from ? 206 : 200, {
      ...CORS,
      'access-control-expose-headers': 'etag, content-range',
      etag: '"1"',
      'content-encoding': 'gzip',
      'content-length': body.length - from,
      ...(from && { 'content-range': `bytes ${from}-${body.length - 1}/${body.length}` }),
    });
    if (count) response.end(body.subarray(from));
    else response.write(body.subarray(0, 100 * KiB), () => setTimeout(() => response.destroy(), 200));
  });
  assertWhole((await attemptIn(tab, [url])).path, { f: plain });
});

test('a stream that has handed bytes on continues the same version, and fails on another @core', async ({
  tab,
  server,
}) => {
  const cut = { cutAt: 2 * MiB, linger: 500 };
  for (const then of [{}, { ranges: false }]) {
    assertWhole((await attemptIn(tab, [server.file('f', 3 * MiB, cut, then)], {}, 'stream')).path, {
      f: content('f', 3 * MiB),
    });
  }
  for (const script of [
    [cut, { seed: 'new' }],
    [
      { ...cut, etag: '' },
      { etag: '', seed: 'new' },
    ],
  ]) {
    expect((await attemptIn(tab, [server.file('f', 3 * MiB, ...script)], {}, 'stream')).error).toMatchObject({
      code: 'network',
      entry: 'f',
    });
  }
  const { path } = await attemptIn(tab, [server.file('f', 3 * MiB, cut, { seed: 'new' })], { gzip: true });
  assertWhole(path, { f: content('new', 3 * MiB) });
});

test('passing statuses are retried up to the limit, and others are not', async ({ tab, server }) => {
  for (const [status, requests] of [
    [408, 3],
    [500, 3],
    [502, 3],
    [403, 1],
    [404, 1],
    [501, 1],
  ]) {
    const url = server.file(`s${status}`, 1, { status, headers: { connection: 'close' } });
    expect((await attemptIn(tab, [url], { retry: { limit: 2, delay: 5 } })).error).toMatchObject({
      code: 'http',
      status,
    });
    // Browsers repeat a 408 on their own.
    if (status === 408) expect(server.requests('s408').length).toBeGreaterThanOrEqual(requests);
    else expect(server.requests(`s${status}`)).toHaveLength(requests);
  }
});

test('a POST is not repeated', async ({ tab, server }) => {
  server.file('f', 400, { status: 503 }, {});
  const { error } = await tab.run(() => attempt([new Request('/f', { method: 'POST', body: 'x' })]));
  expect([error.status, server.log.length]).toEqual([503, 1]);
});

for (const [status, how, header, least] of [
  [429, 'in seconds', () => '1', 1000],
  [503, 'as a date', () => new Date(Date.now() + 2000).toUTCString(), 1000],
  [429, 'absent', () => undefined, 200],
]) {
  test(`on ${status} with Retry-After ${how}, that host backs off and another does not`, async ({
    tab,
    server,
    other,
  }) => {
    server.route('/f/*', (request, response, count) => {
      if (count) return sendFile(request, response, { seed: 'f', size: 9 });
      response.writeHead(status, { ...(header() && { 'retry-after': header() }) }).end();
    });
    const elsewhere = other.file('elsewhere', 1, { delay: 50, headers: CORS });
    const urls = ['/f/0', elsewhere, '/f/1', '/f/2'];
    const { path } = await attemptIn(tab, urls, { concurrency: 2, retry: { delay: 500 } });
    expect(members(path)).toHaveLength(4);
    const [refused, ...later] = server.log;
    for (const { time } of later) expect(time - refused.time).toBeGreaterThanOrEqual(least - 5);
    expect(other.log[0].time).toBeLessThan(later[0].time);
  });
}

test('a host that allows two requests at once gets fewer, and the job ends whole', async ({ tab, server }) => {
  let busy = 0;
  server.route('/f/*', async (request, response) => {
    if (busy >= 2) return response.writeHead(429).end();
    busy++;
    await sendFile(request, response, { seed: 'f', size: 9, step: 5, delay: 10 });
    busy--;
  });
  const { path } = await attemptIn(
    tab,
    Array.from({ length: 80 }, (_, index) => `/f/${index}`),
  );
  expect(members(path)).toHaveLength(80);
  // Once it has adapted, most requests are served.
  expect(server.log.slice(-40).filter(({ sent }) => sent).length).toBeGreaterThan(20);
});

test('silence after the headers earns a retry, and then is "stalled"', async ({ tab, server }) => {
  const options = { stallTimeout: 400, retry: { limit: 1, delay: 10 } };
  assertWhole((await attemptIn(tab, [server.file('f', 400, { stallAt: 0 }, {})], options)).path, {
    f: content('f', 400),
  });
  for (const url of [server.file('g', 400, { stallAt: 0 }), server.route('/h', () => {})]) {
    expect((await attemptIn(tab, [url], options)).error).toMatchObject({ code: 'stalled' });
  }
  expect(server.requests('g')).toHaveLength(2);
});

test('a slow reader is no stall, and nor is waiting for a connection', async ({ tab, server }) => {
  server.file('big', 12 * MiB, { etag: '' });
  const urls = Array.from({ length: 7 }, (_, index) => server.file(`f${index}`, 30, { step: 1, delay: 70 }));
  const [streamed, queued] = await tab.run((urls) => {
    const options = { stallTimeout: 1500, retry: 0 };
    const slowly = async () => {
      let size = 0;
      for await (const chunk of bundle(['/big'], options)) {
        if (!size) await sleep(2000);
        size += chunk.length;
      }
      return size;
    };
    return Promise.all([slowly(), attempt(urls, { ...options, concurrency: 7 })]);
  }, urls);
  expect(streamed).toBe(12 * MiB + 1536);
  expect(members(queued.path)).toHaveLength(7);
});

test('look-ahead that holds all six connections makes way for the front entry', async ({ tab, server }) => {
  const endless = [];
  server.route('/front', (request, response, count) => {
    if (!count) return response.writeHead(500).end();
    // Ends any that a browser with a seventh connection has had no reason to close.
    for (const { socket } of endless) socket?.resetAndDestroy();
    return sendFile(request, response, { seed: 'f', size: 400 });
  });
  // Without a length they all start, and they trickle on for as long as they are read.
  server.route('/ahead/*', (request, response, count) => {
    if (count < 6) endless.push(response);
    return sendFile(request, response, {
      seed: 'a',
      length: false,
      ...(count < 6 ? { size: 2 ** 40, delay: 100 } : { size: 4 * MiB }),
    });
  });
  const size = await tab.run(async () => {
    const urls = ['/front', ...[1, 2, 3, 4, 5, 6].map((index) => `/ahead/${index}`)];
    return (await outputs.stream(bundle(urls, { concurrency: 7, retry: { limit: 1, delay: 600 } }))).size;
  });
  expect(size).toBe(1024 + 6 * (512 + 4 * MiB) + 1024);
});

test('URLs that are valid for 2 s last through a 10 s job as functions @chromium', async ({ tab, server }) => {
  server.route('/f/*', (request, response, count) => {
    if (Date.now() > +request.url.split('=')[1]) return response.writeHead(403).end();
    return sendFile(request, response, { seed: 'f', size: 50, step: 1, delay: 50, cutAt: count ? undefined : 45 });
  });
  const { path } = await tab.run(() =>
    attempt(
      Array.from({ length: 24 }, (_, index) => ({ src: async () => `/f/${index}?until=${Date.now() + 2000}` })),
      { concurrency: 12 },
    ),
  );
  assertWhole(path, Object.fromEntries(Array.from({ length: 24 }, (_, index) => [index, content('f', 50)])));
  expect(server.log.some(({ sent }) => !sent)).toBe(true);
});

test('an image that an <img> has cached without CORS headers is whole', async ({ tab, other }) => {
  const svg = '<svg xmlns="http://www.w3.org/2000/svg"/>';
  const url = other.route('/a.svg', ({ headers }, response) =>
    response
      .writeHead(200, { 'content-type': 'image/svg+xml', 'cache-control': 'max-age=999', ...(headers.origin && CORS) })
      .end(svg),
  );
  await tab.run((src) => new Promise((onload) => Object.assign(new Image(), { onload, src })).then(() => {}), url);
  assertWhole((await attemptIn(tab, [url], { retry: 0 })).path, { 'a.svg': svg });
});

test('a job waits while offline for longer than its retries last @chromium', async ({ tab, server, driver }) => {
  server.file('f', 400);
  await driver.context.setOffline(true);
  const early = await tab
    .run(() => {
      globalThis.result = attempt(['/f'], { retry: { limit: 1, delay: 5 } });
      return Promise.race([result, sleep(1000)]);
    })
    .finally(() => driver.context.setOffline(false));
  expect(early).toBeUndefined();
  assertWhole((await tab.run(() => result)).path, { f: content('f', 400) });
});

test('26,000 URLs are fetched a bounded number at a time @chromium', async ({ tab }) => {
  const { most, size } = await tab.run(async () => {
    let open = 0;
    let most = 0;
    const fetch = async () => {
      most = Math.max(most, ++open);
      await sleep(0);
      open--;
      return new Response('x');
    };
    const { size } = await bundle(
      Array.from({ length: 26_000 }, (_, index) => `/${index}`),
      { fetch },
    ).blob();
    return { most, size };
  });
  expect(size).toBe(26_001 * 1024);
  expect(most).toBeGreaterThan(6);
  expect(most).toBeLessThanOrEqual(64);
});

for (const output of OUTPUTS) {
  test(`skip leaves out what fails, in ${output}`, async ({ tab, server }) => {
    const cut = server.file('cut', 3 * MiB, { cutAt: 2 * MiB });
    const urls = [server.file('a', 400), '/missing', cut, server.file('b', 2 * MiB)];
    const { path, report, updates } = await attemptIn(
      tab,
      urls,
      { onError: 'skip', retry: { limit: 2, delay: 5 } },
      output,
    );
    assertWhole(path, { a: content('a', 400), b: content('b', 2 * MiB) });
    expect(report.skipped).toMatchObject([
      { name: 'missing', code: 'http', status: 404 },
      { name: 'cut', code: 'network' },
    ]);
    expectSaneProgress(updates);
  });
}

test('integrity is checked across a cut, and for local data', async ({ tab, server }) => {
  const hash = (name, data) => `${name}-${createHash(name).update(data).digest('base64')}`;
  const bytes = content('f', 2 * MiB);
  const src = server.file('f', 2 * MiB, { cutAt: MiB }, {});
  const wrong = hash('sha256', 'other');
  const good = [
    { src, integrity: hash('sha256', bytes) },
    { name: 'text', data: 'x', integrity: `${wrong} ${hash('sha384', 'x')}` },
  ];
  assertWhole((await attemptIn(tab, good)).path, { f: bytes, text: 'x' });
  for (const output of OUTPUTS) {
    expect((await attemptIn(tab, [{ src, integrity: wrong }], {}, output)).error).toMatchObject({
      code: 'integrity',
      entry: 'f',
    });
  }
  const codes = await tab.run(
    (hashes) =>
      Promise.all(
        hashes.map(
          async (integrity) =>
            (await attempt([{ name: 'b', data: new Blob([new Uint8Array(2 ** 21)]), integrity }])).error?.code ??
            'whole',
        ),
      ),
    [hash('sha512', Buffer.alloc(2 * MiB)), wrong, 'md5-x'],
  );
  expect(codes).toEqual(['whole', 'integrity', 'invalid-input']);
});

for (const output of ['blob', 'stream']) {
  test(`pause closes the connections, for longer than a stall may last, in ${output}`, async ({ tab, server }) => {
    const slow = { step: 64 * KiB, delay: 50 };
    const urls = [
      server.file('a', 2 * MiB, slow, {}),
      server.file('b', 2 * MiB, { ...slow, etag: '' }, {}),
      server.file('c', 9),
    ];
    await tab.run(
      async ([urls, output]) => {
        globalThis.job = bundle(urls, { concurrency: 2, stallTimeout: 700, retry: 0 });
        globalThis.result = outputs[output](job).then(upload);
        await until(() => job.progress.active.filter(({ bytes }) => bytes > 500_000).length === 2);
        job.pause();
      },
      [urls, output],
    );
    await expect.poll(() => server.open.size).toBe(0);
    await tab.run(() => sleep(1000));
    // Each file has been asked for once more, to see that it can be come back to.
    expect(server.log).toHaveLength(4);
    assertWhole(await tab.run(() => job.resume() ?? result), {
      a: content('a', 2 * MiB),
      b: content('b', 2 * MiB),
      c: content('c', 9),
    });
    expect(server.requests('a')[2].headers.range).toMatch(/^bytes=[1-9]/);
  });
}

test('a cut in a body without a length is never taken for its end where the size is given', async ({ tab, server }) => {
  const src = server.file('f', 400, { ...CUT, length: false });
  const { error } = await attemptIn(tab, [{ src, size: 400 }], { retry: 0 });
  expect(error.code).toMatch(/network|size-mismatch/);
});
