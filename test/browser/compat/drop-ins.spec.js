import { readFileSync } from 'node:fs';
import { content } from '../../support/content.js';
import { expect, test } from '../../support/fixtures.js';
import { assertWhole, members } from '../../support/judge.js';

const LONG = `${'日本語/'.repeat(20)}é.txt`;

test.describe('fetchToTar', () => {
  test('takes every kind of name, counts files, and gives a gtar Blob', async ({ tab, server }) => {
    server.file('f', 500, { step: 100, delay: 80, headers: { 'x-name': 'header' } });
    const { path, calls, ...rest } = await tab.run(async (long) => {
      const names = [
        long,
        Promise.resolve('promised'),
        (response) => response.headers.get('x-name'),
        async () => 'async',
      ];
      const calls = [];
      const entries = names.map((name) => ({ name, src: '/f' }));
      const { promise } = fetchToTar({
        entries,
        onProgress: (...args) => calls.push(args),
        unpackSingle: true,
        memoryBuffer: 1,
      });
      const { blob, unpackedFileName } = await promise;
      return { path: await upload(blob), calls, type: blob.type, unpackedFileName };
    }, LONG);
    assertWhole(
      path,
      Object.fromEntries([LONG, 'promised', 'header', 'async'].map((name) => [name, content('f', 500)])),
    );
    expect(Math.abs(members(path)[0].mtime - Date.now() / 1000)).toBeLessThan(600);
    expect(rest).toEqual({ type: 'application/x-gtar', unpackedFileName: null });
    expect(calls.at(-1)).toEqual([4, 4]);
    expect(calls.some(([value]) => value % 1)).toBe(true);
    expect(calls.every(([value, max], index) => max === 4 && value >= (calls[index - 1]?.[0] ?? 0))).toBe(true);
  });

  test('unpackSingle gives a lone file itself', async ({ tab, server }) => {
    for (const size of [0, 512, 777]) {
      server.file('f', size);
      const [path, name] = await tab.run(async (name) => {
        const { blob, unpackedFileName } = await fetchToTar({ entries: [{ name, src: '/f' }], unpackSingle: true })
          .promise;
        return [await upload(blob), unpackedFileName];
      }, LONG);
      expect([readFileSync(path), name]).toEqual([content('f', size), LONG]);
    }
  });

  test('starts at once, and a detached cancel rejects with the known message', async ({ tab, server }) => {
    server.file('f', 10, { stallAt: 5 });
    await tab.run(() => void Object.assign(globalThis, fetchToTar({ entries: [{ name: 'a', src: '/f' }] })));
    await expect.poll(() => server.open.size).toBe(1);
    const error = await tab.run(() => failure(promise, cancel.call(undefined)));
    expect(error).toMatchObject({ name: 'Error', message: 'Fetching to tar cancelled by user' });
    await expect.poll(() => server.open.size).toBe(0);
  });

  test('any HTTP error fails the job', async ({ tab, server }) => {
    for (const status of [404, 500, 503]) {
      server.file('f', 1, { status }, {});
      const error = await tab.run(() => failure(fetchToTar({ entries: [{ name: 'a', src: '/f' }] }).promise));
      expect(error).toMatchObject({ code: 'http', status });
    }
  });
});

test('mktar returns at once: a generator, or a stream where either option is set', async ({ tab }) => {
  const results = await tab.run(async (name) => {
    const files = () => new Set([new File(['x'], name, { lastModified: 1e12 })]).values();
    const generator = mktar(files());
    const chunks = [];
    for (let next = await generator.next(); !next.done; next = await generator.next()) chunks.push(next.value);
    const streams = [mktar(files(), { stream: true }), mktar(files(), { gzip: true })];
    const blobs = [new Blob(chunks), ...(await Promise.all(streams.map((stream) => new Response(stream).blob())))];
    const kinds = [generator, ...streams, chunks[0]].map((value) => value[Symbol.toStringTag]);
    return { kinds, paths: await Promise.all(blobs.map(upload)) };
  }, LONG);
  expect(results.kinds).toEqual(['AsyncGenerator', 'ReadableStream', 'ReadableStream', 'Uint8Array']);
  expect(results.paths.map((path) => readFileSync(path)[0] === 0x1f)).toEqual([false, false, true]);
  for (const path of results.paths) {
    assertWhole(path, { [LONG]: 'x' });
    expect(members(path)[0].mtime).toBe(1e9);
  }
});
