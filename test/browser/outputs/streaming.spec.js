import { content, KiB, MiB } from '../../support/content.js';
import { expect, test } from '../../support/fixtures.js';
import { assertWhole } from '../../support/judge.js';
import { gate } from '../../support/server.js';

test('nothing starts before the first read', async ({ tab, server }) => {
  server.file('f', 10);
  const asked = await tab.run(async () => {
    let asked = false;
    function* inputs() {
      asked = true;
      yield '/f';
    }
    bundle(inputs()).stream().getReader();
    bundle(['/f'])[Symbol.asyncIterator]();
    await sleep(300);
    return asked;
  });
  expect([asked, server.log.length]).toEqual([false, 0]);
});

test('an entry of certain size passes through before it has ended, without storage @core', async ({ tab, server }) => {
  const held = gate();
  server.file('f', 200 * KiB, { stallAt: 100 * KiB, gate: held });
  await tab.run(async () => {
    globalThis.seen = 0;
    const job = bundle(['/f']);
    const counter = new TransformStream({
      transform(chunk, to) {
        seen += chunk.length;
        to.enqueue(chunk);
      },
    });
    globalThis.result = new Response(job.stream().pipeThrough(counter))
      .blob()
      .then(async (blob) => [await upload(blob), job.report.storage]);
    await until(() => seen > 50_000);
  });
  held.open();
  const [path, storage] = await tab.run(() => result);
  assertWhole(path, { f: content('f', 200 * KiB) });
  expect(storage).toBe('none');
});

test('a large entry of uncertain size is spooled first', async ({ tab, server }) => {
  server.file('f', 50 * MiB, { length: false });
  const { path, report } = await tab.run(() => attempt(['/f'], {}, 'stream'));
  assertWhole(path, { f: content('f', 50 * MiB) }, ['GNU tar']);
  expect(report.storage).toBe('indexeddb');
});

test('a stopped reader stops the downloads within a bound, and cancelling closes them', async ({ tab, server }) => {
  const urls = Array.from({ length: 200 }, (_, index) => server.file(`f${index}`, 3 * MiB));
  const bytes = await tab.run(async (urls) => {
    const job = bundle(urls);
    globalThis.reader = job.stream().getReader();
    await reader.read();
    await sleep(2500);
    return job.progress.bytes;
  }, urls);
  expect(bytes).toBeLessThan(48 * MiB);
  expect(server.sent()).toBeLessThan(64 * MiB);
  await tab.run(() => reader.cancel());
  await expect.poll(() => server.open.size).toBe(0);
});

test('a stopped reader stops one huge download too', async ({ tab, server }) => {
  // Firefox and WebKit buffer what comes in the half second before the request is closed, so the rate must have a limit.
  server.file('f', 4096 * MiB, { step: MiB, delay: 10 });
  await tab.run(async () => {
    globalThis.reader = bundle(['/f']).stream().getReader();
    await reader.read();
  });
  let sent;
  while (sent !== server.sent() && server.sent() < 256 * MiB) {
    sent = server.sent();
    await tab.run(() => sleep(1500));
  }
  expect(server.sent()).toBeLessThan(256 * MiB);
  await tab.run(() => reader.cancel());
});

test('leaving a for-await loop closes every request', async ({ tab, server }) => {
  const urls = ['a', 'b'].map((name) => server.file(name, 9 * MiB, { stallAt: 2 * MiB }));
  await tab.run(async (urls) => {
    for await (const _ of bundle(urls, { concurrency: 2 })) break;
  }, urls);
  expect(server.log.length).toBeGreaterThan(0);
  await expect.poll(() => server.open.size).toBe(0);
});

test('cancel() errors a stream with its reason', async ({ tab, server }) => {
  server.file('f', 9 * MiB, { stallAt: 2 * MiB });
  const error = await tab.run(async () => {
    const job = bundle(['/f']);
    const reader = job.stream().getReader();
    await reader.read();
    job.cancel(new RangeError());
    return failure(reader.closed);
  });
  expect(error.name).toBe('RangeError');
});

test("a reader may take chunks for its own, and the caller's bytes stay intact", async ({ tab, server }) => {
  server.file('f', 5 * MiB);
  const [path, left] = await tab.run(async () => {
    const mine = new Uint8Array([104, 105]);
    const chunks = [];
    for await (const chunk of bundle(['/f', { name: 'mine', data: mine }, new File(['x'], 'file')])) {
      chunks.push(structuredClone(chunk, { transfer: [chunk.buffer] }));
    }
    return [await upload(new Blob(chunks)), [...mine]];
  });
  assertWhole(path, { f: content('f', 5 * MiB), mine: 'hi', file: 'x' });
  expect(left).toEqual([104, 105]);
});
