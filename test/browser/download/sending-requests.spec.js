// That the browser's own `fetch`, `Request` and timers do what test/virtual/download/ takes them to do.
import { text } from 'node:stream/consumers';
import { content, MiB } from '../../support/content.js';
import { answer, attemptIn, expectLargeWhole, expectWhole, HIDDEN, LARGE, OLD } from '../../support/downloads.js';
import { expect, test } from '../../support/fixtures.js';

test('a POST Request is sent again with its body after a 429 @core', async ({ tab, server }) => {
  server.route('/f', async (request, response, count) =>
    answer(request, response, { seed: await text(request), size: 9, status: !count && 429 }),
  );
  const outcome = await tab.run(() =>
    attempt([new Request('/f', { method: 'POST', body: 'year=2024' })], { retry: { delay: 10 } }),
  );
  expectWhole(outcome, { f: content('year=2024', 9) });
  expect(server.log.map(({ method }) => method)).toEqual(['POST', 'POST']);
});

test('requestInterval spaces the files of a list @core', async ({ tab, server }) => {
  const names = ['a', 'b', 'c', 'd'];
  // Starts are timed in the page, since a busy machine delivers them to the server unevenly.
  const { starts, ...outcome } = await tab.run(
    async (list) => {
      const starts = [];
      const timed = (input, init) => starts.push(performance.now()) && fetch(input, init);
      return { ...(await attempt(list, { requestInterval: 100, fetch: timed })), starts };
    },
    names.map((name) => server.file(name, 9)),
  );
  expectWhole(outcome, Object.fromEntries(names.map((name) => [name, content(name, 9)])));
  expect(starts).toHaveLength(4);
  // A busy machine may hold the page up between a request's turn and its call of fetch.
  for (const [index, start] of starts.slice(1).entries()) expect(start - starts[index]).toBeGreaterThan(75);
});

test('a large file with resumeKey comes from a link on another origin that is good for two uses @core', async ({
  tab,
  other,
}) => {
  const file = { step: MiB, delay: 10, headers: HIDDEN, modified: OLD };
  const src = other.file('f', LARGE, file, file, { status: 410, headers: HIDDEN });
  await expectLargeWhole(await attemptIn(tab, [src], { resumeKey: 'job' }), [['f', LARGE]]);
});

test('26,000 URLs are fetched a bounded number at a time @chromium', async ({ tab }) => {
  test.slow();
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

test("a large file's chunks stay whole for an app that holds them too @core", async ({ tab, server }) => {
  const { clone, own, ...outcome } = await tab.run(
    async (src) => {
      let clone;
      const cloning = async (input, init) => {
        const response = await fetch(input, init);
        clone = response.clone();
        return response;
      };
      const chunks = [1, 2, 3].map((byte) => new Uint8Array(2 ** 20).fill(byte));
      const stream = new ReadableStream({
        start(controller) {
          for (const chunk of chunks) controller.enqueue(chunk);
          controller.close();
        },
      });
      const own = new Response(stream, { headers: { 'content-disposition': 'attachment; filename=own' } });
      const outcome = await attempt([src, own], { fetch: cloning });
      return { ...outcome, clone: (await clone.arrayBuffer()).byteLength, own: chunks.map(({ length }) => length) };
    },
    server.file('f', 3 * MiB),
  );
  expectWhole(outcome, { f: content('f', 3 * MiB), own: Buffer.concat([1, 2, 3].map((n) => Buffer.alloc(MiB, n))) });
  expect({ clone, own }).toEqual({ clone: 3 * MiB, own: [MiB, MiB, MiB] });
});
