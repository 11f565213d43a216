// `onError` as a function, and the errors that ask for a sign-in.
import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { describe } from 'node:test';
import { content } from '../../support/content.js';
import { cutFile, SIZE, SPARE } from '../../support/downloads.js';
import { assertArchive, assertBelow, assertFailed } from '../../support/virtual/assertions.js';
import { SECOND, test, testEachOutput } from '../../support/virtual/test.js';

const PAGE = { status: 200, headers: { 'content-type': 'text/html' }, body: '<!doctype html><title>Sign in</title>' };
const small = (...names) => Object.fromEntries(names.map((name) => [name, content(name, 9)]));

describe('onError as a function', () => {
  testEachOutput('skips, retries or fails each entry as it says, and is asked once', async ({ tab, server }) => {
    const inputs = [server.file('a', 9), '/gone', server.file('b', 9, { status: 403 }, {})];
    const asked = [];
    const onError = async ({ entry, status }) => asked.push(entry) && (status === 404 ? 'skip' : 'retry');
    const outcome = await tab.attempt(inputs, { onError });
    assertArchive(outcome, small('a', 'b'));
    assert.deepEqual([asked.sort(), outcome.report.skipped.map(({ name }) => name)], [['b', 'gone'], ['gone']]);
    assertFailed(await tab.attempt(inputs, { onError: () => 'fail' }), { code: 'http', status: 404 });
  });

  testEachOutput('starts no further entry while it is awaited, and the job waits', async ({ tab, server }) => {
    const inputs = [server.file('a', 9, { status: 401 }, {}), server.file('b', 9, { delay: 100 }), server.file('c', 9)];
    let seen;
    const onError = async () => {
      await tab.sleep(60 * SECOND);
      seen = [server.requests('c').length, tab.latest.job.progress.state];
      return 'retry';
    };
    assertArchive(await tab.attempt(inputs, { onError, concurrency: 2 }), small('a', 'b', 'c'));
    assert.deepEqual(seen, [0, 'waiting']);
  });

  const SHAPES = {
    'a file': (src) => src,
    'a file under a transform': (src) => ({ src, pipeThrough: () => new TransformStream() }),
    'a block of a generator': (src) => ({ name: 'f', src: [src].values() }),
  };
  for (const [shape, entryOf] of Object.entries(SHAPES)) {
    testEachOutput(`keeps the bytes of ${shape} for its retry`, async ({ tab, server }) => {
      const errors = [];
      const { src, sent } = cutFile(tab, server, 'f', {}, () => !errors.length && PAGE);
      const onError = (error) => errors.push(error) && 'retry';
      assertArchive(await tab.attempt([entryOf(src)], { onError }), { f: 'f' });
      assert.deepEqual(
        errors.map(({ entry, needsSignIn }) => [entry, needsSignIn]),
        [['f', true]],
      );
      assertBelow(sent(), SIZE + SPARE);
    });
  }

  testEachOutput('fetches a file anew whose hash was wrong', async ({ tab, server }) => {
    const integrity = `sha256-${createHash('sha256').update(content('a', 9)).digest('hex')}`;
    const src = server.file('a', 9, { seed: 'other' }, {});
    assertArchive(await tab.attempt([{ src, integrity }], { onError: () => 'retry' }), small('a'));
  });

  test('fails the job where an entry cannot be read again', async ({ tab }) => {
    const data = new ReadableStream({ pull: (controller) => controller.error(new Error('Gone.')) });
    assertFailed(await tab.attempt([{ name: 'a', data }], { onError: () => 'retry' }), { code: 'invalid-input' });
    const sized = { name: 'a', data: new Response('abc').body, size: 9 };
    assertFailed(await tab.attempt([sized], { onError: () => 'retry' }), { code: 'size-mismatch' });
  });

  test('fails the job with what it throws, or where it gives anything else', async ({ tab }) => {
    assertFailed(await tab.attempt(['/gone'], { onError: () => Promise.reject(new Error('Mine.')) }), {
      message: 'Mine.',
    });
    assertFailed(await tab.attempt(['/gone'], { onError() {} }), {
      code: 'invalid-input',
      message: /onError must return/,
    });
  });

  test('does not hold up a cancel', async ({ tab }) => {
    const job = tab.begin(['/gone'], { onError: () => new Promise(() => job.cancel()) });
    assertFailed(await tab.latest.outcome, { name: 'AbortError' });
  });
});

describe('needsSignIn', () => {
  test('is true for a 401 and for a login page, also behind a link without a name', async ({ tab, server }) => {
    server.file('login', 0, PAGE);
    const cases = [
      [server.file('a', 0, { status: 401 }), true],
      [server.file('b.jpg', 0, PAGE), true],
      [server.file('files/7', 0, { status: 302, headers: { location: '/login' } }), true],
      [{ name: 'film', src: [server.file('0.ts', 0, PAGE)] }, true],
      [server.file('c', 0, { status: 403 }), false],
      [server.file('d.jpg', 0, { status: 200, body: '{"error":1}' }), false],
    ];
    for (const [input, needsSignIn] of cases) assertFailed(await tab.attempt([input]), { code: 'http', needsSignIn });
  });

  test('is in the JSON of an error, with its message and without its query', async ({ tab, server }) => {
    const { error } = await tab.attempt([`${server.file('a', 0, { status: 401 })}?token=secret`]);
    const fields = { name: 'TarhaulError', code: 'http', entry: 'a', status: 401, needsSignIn: true };
    assert.deepEqual(JSON.parse(JSON.stringify(error)), { ...fields, message: error.message });
    assert.doesNotMatch(JSON.stringify(error), /secret/);
  });
});

describe('a src function that throws a status', () => {
  for (const [thrown, status] of [
    [{ status: 401 }, 401],
    [{ response: { status: 403 } }, 403],
    [{ statusCode: 404 }, 404],
  ]) {
    test(`fails at once with ${status}`, async ({ tab }) => {
      let calls = 0;
      const src = () => Promise.reject(Object.assign(new Error(`Call ${++calls}`), thrown));
      assertFailed(await tab.attempt([{ name: 'a', src }]), { code: 'http', status, needsSignIn: status === 401 });
      assert.equal(calls, 1);
    });
  }

  test('is called again after a 503', async ({ tab, server }) => {
    const urls = [server.file('a', 9), undefined];
    const src = () => urls.pop() ?? Promise.reject(Object.assign(new Error('Busy'), { status: 503 }));
    assertArchive(await tab.attempt([{ name: 'a', src }]), small('a'));
  });
});
