import { text } from 'node:stream/consumers';
import {
  attemptIn,
  CUT,
  cutFile,
  expectWhole,
  failAndKeep,
  forEachOutput,
  OLD,
  outcomeIn,
  SIZE,
  SPARE,
  scripted,
  storedBytes,
} from '../../support/downloads.js';
import { expect, test } from '../../support/fixtures.js';
import { sendFile } from '../../support/server.js';

test.describe('the stored answer to a POST', () => {
  /** The body chooses the content. Nothing in the headers tells two answers apart. */
  const serveReports = (server, cut) =>
    server.route('/report', async (request, response, count) => {
      const seed = (await text(request)) || 'no body';
      return sendFile(request, response, {
        seed,
        size: SIZE,
        etag: '"1"',
        modified: OLD,
        ...(cut && !count && { cutAt: CUT }),
      });
    });

  /** The first call goes on to a file that is missing, so that it fails and keeps what it has. */
  const post = (tab, { way = 'Request', year, key, output, first }) =>
    tab.run(
      ({ way, year, key, output, first }) => {
        const init = { method: 'POST', body: `year=${year}` };
        const request = () => new Request('/report', init);
        const src = { Request: request(), function: request }[way] ?? '/report';
        const options = {
          resumeKey: output,
          retry: 0,
          concurrency: 1,
          ...(way === 'fetchOptions' && { fetchOptions: init }),
        };
        return attempt([{ name: 'f', key, src }, ...(first ? ['/missing'] : [])], options, output);
      },
      { way, year, key, output, first },
    );

  for (const way of ['Request', 'function', 'fetchOptions']) {
    test(`by ${way} does not stand in for one with another body`, ({ tab, server }) =>
      forEachOutput(async (output) => {
        serveReports(server);
        expect((await post(tab, { way, year: 2023, output, first: true })).error.status).toBe(404);
        expectWhole(await post(tab, { way, year: 2024, output }), { f: 'year=2024' });
      }));
  }

  test('is not continued by one with another body', async ({ tab, server }) => {
    serveReports(server, true);
    expect((await post(tab, { year: 2023, output: 'blob', first: true })).error.code).toBe('network');
    expectWhole(await post(tab, { year: 2024, output: 'blob' }), { f: 'year=2024' });
  });

  test('does not stand in for a GET of that URL', async ({ tab, server }) => {
    serveReports(server);
    expect((await post(tab, { year: 2023, output: 'blob', first: true })).error.status).toBe(404);
    expectWhole(await post(tab, { way: 'GET', output: 'blob' }), { f: 'no body' });
  });

  test('is kept where it has a key', async ({ tab, server }) => {
    serveReports(server);
    expect((await post(tab, { year: 2023, key: '2023', output: 'blob', first: true })).error.status).toBe(404);
    expectWhole(await post(tab, { year: 2023, key: '2023', output: 'blob' }), { f: 'year=2023' });
    expect(server.requests('report')).toHaveLength(1);
  });
});

test.describe('stored bytes stay', () => {
  for (const [what, fail] of [
    [
      'the sink of a pipe fails',
      () => {
        const sink = new WritableStream({ write: () => Promise.reject(new Error('The disk is full')) });
        return failure(bundle(['/f'], { resumeKey: 'job' }).stream().pipeTo(sink));
      },
    ],
    [
      'a transform in a pipe fails',
      () => {
        const transform = new TransformStream({ transform: () => Promise.reject(new Error('The disk is full')) });
        return failure(
          bundle(['/f'], { resumeKey: 'job' }).stream().pipeThrough(transform).pipeTo(new WritableStream()),
        );
      },
    ],
  ]) {
    test(`when ${what} @core`, async ({ tab, server }) => {
      const { src, sent } = cutFile(tab, server, 'f');
      await failAndKeep(tab, [src], 'job');
      expect((await tab.run(fail)).message).toBe('The disk is full');
      expectWhole(await attemptIn(tab, [src], { resumeKey: 'job' }), { f: 'f' });
      expect(sent()).toBeLessThan(SIZE + SPARE);
    });
  }

  for (const step of ['createWritable', 'write', 'close']) {
    test(`when the picked file's ${step}() rejects with an AbortError, which is no cancel`, async ({ tab, server }) => {
      const { src, sent } = cutFile(tab, server, 'f');
      await failAndKeep(tab, [src], 'job');
      const error = await tab.run((step) => {
        const block = () => Promise.reject(new DOMException('Blocked by a scan', 'AbortError'));
        if (step === 'createWritable') globalThis.showSaveFilePicker = async () => ({ createWritable: block });
        else pickInto({ [step]: block });
        return failure(bundle(['/f'], { resumeKey: 'job' }).save('a.tar'));
      }, step);
      expect(error).toMatchObject({ name: 'TarhaulError', code: 'storage' });
      expectWhole(await attemptIn(tab, [src], { resumeKey: 'job' }), { f: 'f' });
      expect(sent()).toBeLessThan(SIZE + SPARE);
    });
  }

  /** Makes calls of one kind fail in the page: `times` of them, after `skip` good ones. Counts them in `faults`. */
  function injectFault({ kind, skip = 0, times = 1 }) {
    const error = (name) => new DOMException('A passing fault', name);
    const raise = () => {
      throw error('UnknownError');
    };
    const [target, methods, fail, applies = () => true] = {
      write: [IDBObjectStore.prototype, ['put', 'add'], raise],
      open: [IDBFactory.prototype, ['open'], raise],
      record: [IDBObjectStore.prototype, ['get', 'getAll'], raise, (store) => store.name === 'segments'],
      blob: [Blob.prototype, ['arrayBuffer'], () => Promise.reject(error('NotReadableError'))],
    }[kind];
    let calls = 0;
    globalThis.faults = 0;
    for (const method of methods) {
      const real = target[method];
      target[method] = function (...args) {
        if (!applies(this) || ++calls <= skip || faults >= times) return real.apply(this, args);
        faults++;
        return fail();
      };
    }
  }

  for (const [what, fault] of [
    ['the first write', { kind: 'write' }],
    ['opening the database', { kind: 'open' }],
    ['the first read of a record', { kind: 'record' }],
    ['the second read of a record', { kind: 'record', skip: 1 }],
    ['the first read of a Blob', { kind: 'blob' }],
    ['the second read of a Blob', { kind: 'blob', skip: 1 }],
  ]) {
    test(`and are used when ${what} fails once`, async ({ tab, server }) => {
      const { src, sent } = cutFile(tab, server, 'f');
      await failAndKeep(tab, [src], 'job');
      await tab.reload();
      await tab.run(injectFault, fault);
      const outcome = await attemptIn(tab, [src], { resumeKey: 'job' });
      expectWhole(outcome, { f: 'f' });
      expect([await tab.run(() => faults), outcome.report.storage]).toEqual([1, 'indexeddb']);
      expect(sent()).toBeLessThan(SIZE + SPARE);
    });
  }

  test('through a call in which no write succeeds', async ({ tab, server }) => {
    const { src } = cutFile(tab, server, 'f', {}, { status: 404 });
    await failAndKeep(tab, [src], 'job');
    await tab.run(injectFault, { kind: 'write', times: 1000 });
    expect((await attemptIn(tab, [src], { resumeKey: 'job' })).error.code).toMatch(/^(http|storage)$/);
    await tab.reload();
    expect(await storedBytes(tab, 'job')).toBe(CUT);
    const { sent } = scripted(server, 'f', () => ({}));
    expectWhole(await attemptIn(tab, [src], { resumeKey: 'job' }), { f: 'f' });
    expect(sent()).toBeLessThan(SIZE - CUT + SPARE);
  });
});

test.describe('a login page', () => {
  const JPEG = { headers: { 'content-type': 'image/jpeg' } };
  const TO_LOGIN = { status: 302, headers: { location: '/login' } };
  const A_WEB_PAGE = { code: 'http', message: expect.stringMatching(/web page/i) };

  test.beforeEach(({ server }) => {
    const body = '<!doctype html><title>Sign in</title><form></form>';
    const headers = { 'content-type': 'text/html; charset=utf-8', 'content-length': body.length, etag: '"page"' };
    server.file('login', 0, { status: 200, headers, body });
  });

  test('does not replace the stored start of a file', ({ tab, server }) =>
    forEachOutput(async (output) => {
      const { src } = cutFile(tab, server, 'b.jpg', JPEG, TO_LOGIN);
      expect((await attemptIn(tab, [src], { resumeKey: output }, output)).error).toMatchObject(A_WEB_PAGE);
      const { sent } = scripted(server, 'b.jpg', () => JPEG);
      expectWhole(await attemptIn(tab, [src], { resumeKey: output }, output), { 'b.jpg': 'b.jpg' });
      expect(sent()).toBeLessThan(SIZE - CUT + SPARE);
    }));

  test('does not replace a finished file that is checked on a resume', ({ tab, server }) =>
    forEachOutput(async (output) => {
      const list = [server.file('b.jpg', SIZE, JPEG), cutFile(tab, server, 'c').src];
      await failAndKeep(tab, list, output, SIZE + CUT);
      server.file('b.jpg', 0, TO_LOGIN);
      expect((await attemptIn(tab, list, { resumeKey: output }, output)).error).toMatchObject(A_WEB_PAGE);
      const { sent } = scripted(server, 'b.jpg', () => JPEG);
      expectWhole(await attemptIn(tab, list, { resumeKey: output }, output), { 'b.jpg': 'b.jpg', c: 'c' });
      expect(sent()).toBeLessThan(SPARE);
    }));
});

test('a response that validate refuses leaves the stored bytes', async ({ tab, server }) => {
  const { src } = cutFile(tab, server, 'f', { headers: { 'x-file': '1' } }, { headers: {} });
  await tab.run(
    (src) => begin([src], { resumeKey: 'job', validate: async ({ headers }) => headers.has('x-file') }),
    src,
  );
  expect((await outcomeIn(tab)).error).toMatchObject({ code: 'http' });
  expect(await storedBytes(tab, 'job')).toBe(CUT);
});
