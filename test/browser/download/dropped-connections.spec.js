// What a real browser makes of a connection that ends early. The rules for what follows are in test/virtual/download/.
import { createHash } from 'node:crypto';
import { content, KiB, MiB } from '../../support/content.js';
import { attemptIn, cutFile, expectWhole, forEachOutput, SIZE } from '../../support/downloads.js';
import { expect, OUTPUTS, test } from '../../support/fixtures.js';
import { assertWhole } from '../../support/judge.js';

test('a download goes on where it was dropped, as long as each attempt brings new bytes @core', async ({
  tab,
  server,
}) => {
  const { src } = cutFile(tab, server, 'f', { size: MiB, cuts: [1, 2, 3, 4].map((step) => step * 100 * KiB) });
  expectWhole(await attemptIn(tab, [src], { retry: { limit: 1, delay: 10 } }), { f: content('f', MiB) });
  expect(server.log.map(({ headers }) => /^bytes=[1-9]\d+-/.test(headers.range))).toEqual([
    false,
    true,
    true,
    true,
    true,
  ]);
});

test('a stream that has written bytes continues the same version, and fails on another @core', async ({
  tab,
  server,
}) => {
  const attempt = (later, ...rest) => attemptIn(tab, [cutFile(tab, server, 'f', {}, later).src], ...rest);
  expectWhole(await attempt({}, {}, 'stream'), { f: 'f' });
  expect((await attempt({ seed: 'new' }, {}, 'stream')).error).toMatchObject({ code: 'network', entry: 'f' });
  // A Blob can start again, though its bytes go through the browser's compressor.
  expectWhole(await attempt({ seed: 'new' }, { gzip: true }), { f: 'new' });
});

test('a file continues at once while timers fire once a minute @core', async ({ tab, server }) => {
  await tab.run(() => {
    for (const name of ['setTimeout', 'setInterval']) {
      const real = globalThis[name];
      globalThis[name] = (callback, _, ...rest) => real(callback, 60_000, ...rest);
    }
  });
  await forEachOutput(async (output) => {
    const { src } = cutFile(tab, server, 'f', { cuts: [MiB, 2 * MiB] });
    expectWhole(await attemptIn(tab, [src], { retry: {} }, output), { f: 'f' });
  });
});

test('a job waits while the browser is offline for longer than its retries last @chromium', async ({
  tab,
  server,
  driver,
}) => {
  server.file('f', 400);
  await driver.context.setOffline(true);
  const early = await tab
    .run(() => {
      globalThis.result = attempt(['/f'], { retry: { limit: 1, delay: 5 } });
      return Promise.race([result, sleep(300)]);
    })
    .finally(() => driver.context.setOffline(false));
  expect(early).toBeUndefined();
  assertWhole((await tab.run(() => result)).path, { f: content('f', 400) });
});

test('a dropped connection is retried while validate reads a clone of the body', async ({ tab, server }) => {
  const outcome = await tab.run(
    (src) => attempt([src], { validate: async (response) => !!(await response.clone().text()) }),
    server.file('f', SIZE, { cutAt: MiB }, {}),
  );
  expectWhole(outcome, { f: 'f' });
});

test('integrity is checked across a dropped connection, and for local data', async ({ tab, server }) => {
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

test.describe('a body without a length', () => {
  test('is never taken for whole after a dropped connection where the size is given', async ({ tab, server }) => {
    const src = server.file('f', 400, { cutAt: 200, linger: 100, length: false });
    const { error } = await attemptIn(tab, [{ src, size: 400 }], { retry: 0 });
    expect(error.code).toMatch(/network|size-mismatch/);
  });

  test('that ends by closing the connection is mended, and listed unless its size is given @core', async ({
    tab,
    server,
  }) => {
    for (const size of [undefined, SIZE]) {
      const src = server.route('/f', ({ socket }, _, count) => {
        socket.write('HTTP/1.0 200 OK\r\n\r\n');
        socket.end(content('f', count ? SIZE : MiB));
      });
      const { path, report } = await attemptIn(tab, [{ src, size }]);
      assertWhole(path, { f: content('f', SIZE) }, ['GNU tar']);
      expect(report.unverified).toEqual(size ? [] : ['f']);
    }
  });
});

test.describe('a response that is truncated', () => {
  const LENGTH = 200 * KiB;
  const FILE = content('f', LENGTH);
  const REST_OF_HEAD = 'Access-Control-Allow-Origin: *\r\nContent-Type: application/octet-stream\r\n';

  /** Writes to the socket, as Node's own server would not. The first response is closed after `cutAfter` bytes. */
  const serveRaw = (site, head, cutAfter) =>
    site.route('/f', ({ socket }, _, count) => {
      const whole = Buffer.concat([Buffer.from(head), FILE]);
      socket.on('error', () => {}).end(count ? whole : whole.subarray(0, cutAfter));
    });

  function expectWholeOrDoubt(outcome) {
    if (outcome.report.unverified.length) expect(outcome.report.unverified).toEqual(['f']);
    else expectWhole(outcome, { f: FILE });
  }

  for (const status of ['HTTP/1.1 200', 'HTTP/1.1 200 ']) {
    test(`after "${status}" and no length is mended, or listed as unverified @core`, ({ tab, server }) =>
      forEachOutput(async (output) => {
        const src = serveRaw(server, `${status}\r\n${REST_OF_HEAD}\r\n`, LENGTH / 2);
        expectWholeOrDoubt(await attemptIn(tab, [src], {}, output));
      }));
  }

  for (const origin of ['its own', 'another']) {
    test(`inside the headers is mended, or listed as unverified, on ${origin} origin @core`, ({ tab, server, other }) =>
      forEachOutput(async (output) => {
        for (const status of ['HTTP/1.1 200 OK', 'HTTP/1.1 200']) {
          const head = `${status}\r\n${REST_OF_HEAD}Content-Length: ${LENGTH}\r\nConnection: close\r\n\r\n`;
          for (const cutAfter of [head.indexOf('Content-Length'), head.indexOf('Length')]) {
            const src = serveRaw(origin === 'another' ? other : server, head, cutAfter);
            expectWholeOrDoubt(await attemptIn(tab, [src], {}, output));
          }
        }
      }));
  }
});
