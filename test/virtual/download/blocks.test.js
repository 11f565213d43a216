// One file made of many downloads.
import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { describe } from 'node:test';
import { content, KiB, MiB } from '../../support/content.js';
import { assertArchive, assertFailed, assertSaneProgress } from '../../support/virtual/assertions.js';
import { SECOND, test, testEachOutput } from '../../support/virtual/test.js';

const BLOCK = 40 * KiB;
const namesOf = (count, stem = 'b') => Array.from({ length: count }, (_, index) => `${stem}${index}`);
const joined = (names, size = BLOCK) => Buffer.concat(names.map((name) => content(name, size)));
const hashOf = (bytes) => `sha256-${createHash('sha256').update(bytes).digest('hex')}`;
const inverted = (bytes) => bytes.map((byte) => ~byte);
const inverter = () => new TransformStream({ transform: (bytes, output) => output.enqueue(inverted(bytes)) });

async function* lazily(list, onEach = () => {}) {
  for (const each of list) {
    onEach();
    yield each;
  }
}

for (const [kind, listOf] of Object.entries({ 'an array': (list) => list, 'an async iterable': lazily })) {
  describe(`blocks in ${kind}`, () => {
    testEachOutput('are joined in order, at one request each, though the first comes last', async ({ tab, server }) => {
      const names = namesOf(30);
      const urls = names.map((name, index) => server.file(name, BLOCK, index ? {} : { before: () => tab.sleep(900) }));
      urls[1] = new URL(urls[1]);
      urls[2] = new Request(urls[2]);
      urls[3] = { src: () => '/b3' };
      const outcome = await tab.attempt([{ name: 'f', src: listOf(urls) }, server.file('after', 9)]);
      assertArchive(outcome, { f: joined(names), after: content('after', 9) });
      assertSaneProgress(outcome);
      assert.equal(server.log.length, 31);
      assert(server.requests('b20')[0].time < server.requests('b0')[0].time + 900, 'they came side by side');
    });

    testEachOutput('are each retried alone', async ({ tab, server }) => {
      const faults = [{}, { status: 503 }, { cutAt: 20 * KiB }, {}];
      const urls = namesOf(4).map((name, index) => server.file(name, BLOCK, faults[index], {}));
      assertArchive(await tab.attempt([{ name: 'f', src: listOf(urls) }]), { f: joined(namesOf(4)) });
      assert.deepEqual(
        namesOf(4).map((name) => server.requests(name).length),
        [1, 2, 2, 1],
      );
    });

    for (const [fault, code, bend] of [
      ['is missing', 'http', () => '/missing'],
      ['has another size', 'size-mismatch', (src) => ({ src, size: BLOCK + 1 })],
      ['has another hash', 'integrity', (src) => ({ src, integrity: hashOf('other') })],
      ['is a login page', 'http', () => '/login'],
    ]) {
      testEachOutput(`fail or skip their file where one ${fault}`, async ({ tab, server }) => {
        server.file('login', 0, { status: 200, headers: { 'content-type': 'text/html' }, body: '<html>Sign in' });
        const urls = namesOf(5).map((name) => server.file(name, BLOCK));
        const inputs = () => [{ name: 'f.mp4', src: listOf(urls.with(3, bend(urls[3]))) }, server.file('after', 9)];
        const expected = { code, entry: 'f.mp4', message: /^"f.mp4": block 3: / };
        assertFailed(await tab.attempt(inputs()), expected);
        const skipping = await tab.attempt(inputs(), { onError: 'skip' });
        assertArchive(skipping, { after: content('after', 9) });
        assertFailed(skipping.report.skipped[0], expected);
        assert.equal(server.open.size, 0);
      });
    }

    testEachOutput('have transforms of their own, beneath that of the file', async ({ tab, server }) => {
      const src = namesOf(3).map((name, index) => ({
        src: server.file(name, BLOCK),
        ...(index === 1 && { pipeThrough: inverter, size: BLOCK, integrity: hashOf(inverted(content(name, BLOCK))) }),
      }));
      const f = Buffer.concat([inverted(content('b0', BLOCK)), content('b1', BLOCK), inverted(content('b2', BLOCK))]);
      const entry = { name: 'f', src: listOf(src), pipeThrough: inverter, size: f.length, integrity: hashOf(f) };
      assertArchive(await tab.attempt([entry]), { f });
    });

    testEachOutput('keep to concurrency: 1, in several files', async ({ tab, server }) => {
      const stems = ['a', 'b', 'c'];
      const serve = (stem) => namesOf(3, stem).map((name) => server.file(name, 2 * MiB));
      const outcome = await tab.attempt(
        stems.map((name) => ({ name, src: listOf(serve(name)) })),
        { concurrency: 1 },
      );
      assertArchive(outcome, Object.fromEntries(stems.map((stem) => [stem, joined(namesOf(3, stem), 2 * MiB)])));
      assert.equal(server.mostOpen, 1);
    });

    test('give an empty file where there are none', async ({ tab }) => {
      assertArchive(await tab.attempt([{ name: 'f', src: listOf([]) }]), { f: Buffer.alloc(0) });
    });
  });
}

test("a file's own size and hash speak of the whole", async ({ tab, server }) => {
  const src = namesOf(2).map((name) => server.file(name, BLOCK));
  assertFailed(await tab.attempt([{ name: 'f', src, size: 3 * BLOCK }]), { code: 'size-mismatch', entry: 'f' });
  assertFailed(await tab.attempt([{ name: 'f', src, integrity: hashOf('other') }]), { code: 'integrity', entry: 'f' });
});

test('the sizes of all blocks give the total from the start', async ({ tab, server }) => {
  const src = namesOf(3).map((name) => ({
    src: server.file(name, BLOCK, { before: () => tab.sleep(SECOND) }),
    size: BLOCK,
  }));
  const { updates } = await tab.attempt([{ name: 'f', src }]);
  assert.deepEqual([updates[0].bytes, updates[0].totalBytes], [0, 3 * BLOCK]);
});

test('without sizes, progress goes by the blocks of an array', async ({ tab, server }) => {
  const src = namesOf(20).map((name) => server.file(name, BLOCK, { before: () => tab.sleep(SECOND) }));
  const { updates } = await tab.attempt([{ name: 'f', src }], { concurrency: 2 });
  const errors = updates.map(({ fraction, bytes }) => Math.abs(fraction - bytes / (20 * BLOCK)));
  assert(Math.max(...errors) < 0.05, `${Math.max(...errors)}`);
});

test('an iterator that has been used is refused, and gives no short file', async ({ tab, server }) => {
  const urls = namesOf(40).map((name, index) => server.file(name, BLOCK, index === 1 ? { status: 404 } : {}, {}));
  const { report } = await tab.attempt([{ name: 'f', src: lazily(urls) }], { onError: 'skip' });
  assertFailed(await tab.attempt([report.skipped[0].input]), { code: 'invalid-input', message: /read already/ });
});

test('what a list throws fails the job', async ({ tab, server }) => {
  async function* src() {
    yield server.file('b0', BLOCK);
    throw new RangeError('No second page.');
  }
  assertFailed(await tab.attempt([{ name: 'f', src: src() }]), { name: 'RangeError' });
});

test('a bad block of an array is refused before any request', async ({ tab, server }) => {
  const url = server.file('b0', BLOCK);
  for (const bad of [{}, 7, { src: [url] }, { data: 'x' }, { src: url, size: -1 }, { src: url, integrity: 'x' }]) {
    assertFailed(await tab.attempt([url, { name: 'f', src: [url, bad] }]), { code: 'invalid-input', entry: 'f' });
  }
  const numbered = await tab.attempt([{ name: 'f', src: [url, { src: url, key: 1 }] }]);
  assertFailed(numbered, { message: /^"f": block 1: key must be text/ });
  assertFailed(await tab.attempt([{ src: [url] }]), { code: 'invalid-input', message: /needs a name/ });
  assert.equal(server.log.length, 0);
});

test('a stopped reader stops the list, and a cancel closes it and every request', async ({ tab, server }) => {
  let listed = 0;
  let isClosed = false;
  async function* src() {
    try {
      for (;;) yield server.file(`b${listed++}`, MiB);
    } finally {
      isClosed = true;
    }
  }
  const reader = tab
    .bundle([{ name: 'f', src: src(), size: 2 ** 40 }])
    .stream()
    .getReader();
  await reader.read();
  await tab.sleep(60 * SECOND);
  assert(listed < 64, `${listed} blocks were listed`);
  await reader.cancel();
  await tab.sleep(SECOND);
  assert.deepEqual([isClosed, server.open.size], [true, 0]);
});

test('a pause starts no further block, and progress says why one waits', async ({ tab, server }) => {
  const urls = namesOf(40).map((name, index) =>
    server.file(name, BLOCK, ...Array(index ? 0 : 4).fill({ status: 500 }), {}),
  );
  const job = tab.begin([{ name: 'f', src: urls }], { concurrency: 1 });
  await tab.until(() => job.progress.state === 'waiting');
  assert.equal(job.progress.active[0].error.status, 500);
  await tab.until(() => server.log.length > 10);
  job.pause();
  await tab.sleep(SECOND);
  const { length } = server.log;
  await tab.sleep(60 * SECOND);
  assert.deepEqual([server.log.length, length < 40], [length, true]);
  job.resume();
  assertArchive(await tab.latest.outcome, { f: joined(namesOf(40)) });
});
