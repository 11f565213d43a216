import { content, KiB, MiB } from '../../support/content.js';
import {
  answer,
  attemptIn,
  CUT,
  cutFile,
  EXPOSED,
  expectLargeWhole,
  expectWhole,
  failAndKeep,
  forEachOutput,
  HIDDEN,
  LARGE,
  LARGE_RUNS,
  OLD,
  outcomeIn,
  SIZE,
  SPARE,
  scripted,
  storedBytes,
} from '../../support/downloads.js';
import { expect, test } from '../../support/fixtures.js';

const HTML = Buffer.from('<!doctype html><title>Sign in</title><form></form>');
const PAGE = {
  status: 200,
  headers: { ...HIDDEN, 'content-type': 'text/html; charset=utf-8', 'content-length': HTML.length, etag: '"page"' },
  body: HTML,
};
const TO_LOGIN = { status: 302, headers: { ...HIDDEN, location: '/login' } };
const JPEG = { headers: { 'content-type': 'image/jpeg' } };
const A_WEB_PAGE = { code: 'http', message: expect.stringMatching(/web page/i) };

test.describe('a web page', () => {
  test.beforeEach(({ server, other }) => {
    for (const site of [server, other]) site.file('login', 0, PAGE);
  });

  for (const [how, input, entry] of [
    ['after a redirect @core', (server) => server.file('b.jpg', 0, TO_LOGIN), 'b.jpg'],
    ['after a redirect on another origin', (_, other) => other.file('b.pdf', 0, TO_LOGIN), 'b.pdf'],
    ['with no redirect', (server) => server.file('b.zip', 0, PAGE), 'b.zip'],
    ['whose name is given', (server) => ({ name: 'B.JPG', src: server.file('7', 0, TO_LOGIN) }), 'B.JPG'],
  ]) {
    test(`is refused in place of a file ${how}`, ({ tab, server, other }) =>
      forEachOutput(async (output) => {
        const { error } = await attemptIn(tab, [input(server, other)], {}, output);
        expect(error).toMatchObject({ ...A_WEB_PAGE, entry });
      }));
  }

  test('is left out by skip', async ({ tab, server }) => {
    const outcome = await attemptIn(tab, [server.file('b.jpg', 0, TO_LOGIN), server.file('c', 9)], { onError: 'skip' });
    expectWhole(outcome, { c: content('c', 9) });
    expect(outcome.report.skipped).toMatchObject([{ name: 'b.jpg', code: 'http' }]);
  });

  for (const [promise, name] of [
    ['its name', 'b.jpg'],
    ['its first answer alone', '7'],
  ]) {
    test(`is refused after a cut in a file that is an image by ${promise}`, ({ tab, server }) =>
      forEachOutput(async (output) => {
        const { src } = cutFile(tab, server, name, JPEG, TO_LOGIN);
        expect((await attemptIn(tab, [src], {}, output)).error).toMatchObject(A_WEB_PAGE);
      }));
  }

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

  test('is stored where it was asked for', ({ tab, server }) =>
    forEachOutput(async (output) => {
      const names = ['about.html', 'about', 'OLD.HTM', 'index.php'];
      const list = [
        ...names.map((name) => server.file(name, 0, PAGE)),
        server.file('moved', 0, { status: 301, headers: { location: '/about' } }),
        { name: 'viewer.html', src: server.file('photo.jpg', 0, PAGE) },
      ];
      const files = [...names, 'moved', 'viewer.html'].map((name) => [name, HTML]);
      expectWhole(await attemptIn(tab, list, {}, output), Object.fromEntries(files));
    }));
});

test('an answer of another kind than the first does not replace the file', ({ tab, server }) =>
  forEachOutput(async (output) => {
    const excuse = { status: 200, headers: { 'content-type': 'application/json' }, body: '{"error":"expired"}' };
    const { src } = cutFile(tab, server, '7', JPEG, excuse);
    expect((await attemptIn(tab, [src], {}, output)).error).toMatchObject({ code: 'http' });
  }));

test.describe('a 202', () => {
  for (const [what, body] of [
    ['is empty', undefined],
    ['has a body', '{"state":"queued"}'],
  ]) {
    test(`that ${what} is retried until the file comes`, ({ tab, server }) =>
      forEachOutput(async (output) => {
        const src = server.file('f', 400, { status: 202, body }, { status: 202, body }, {});
        expectWhole(await attemptIn(tab, [src], {}, output), { f: content('f', 400) });
      }));
  }

  test('after a cut costs none of the bytes', ({ tab, server }) =>
    forEachOutput(async (output) => {
      const { src, sent } = cutFile(tab, server, 'f', {}, (_, count) => count < 2 && { status: 202 });
      expectWhole(await attemptIn(tab, [src], {}, output), { f: 'f' });
      expect(sent()).toBeLessThan(SIZE + SPARE);
    }));

  test('that never gives way to the file is "http"', ({ tab, server }) =>
    forEachOutput(async (output) => {
      const { src, requests } = scripted(server, 'f', () => ({ status: 202 }));
      const { error } = await attemptIn(tab, [src], { retry: { limit: 2, delay: 5 } }, output);
      expect(error).toMatchObject({ code: 'http', status: 202 });
      expect(requests()).toHaveLength(3);
    }));
});

test.describe('a part that comes with status 200', () => {
  const MISLABELLED = { partStatus: 200, modified: OLD };

  test('is not taken for a whole file of ten bytes', ({ tab, server }) =>
    forEachOutput(async (output) => {
      const bytes = Buffer.from('0123456789');
      const { src } = cutFile(tab, server, 'f', { partStatus: 200, bytes, size: 10, cuts: [4] });
      expectWhole(await attemptIn(tab, [src], {}, output), { f: bytes });
    }));

  for (const [where, headers] of [
    ['its own origin', undefined],
    ['another origin', EXPOSED],
    ['another origin that shows only the ETag', { ...HIDDEN, 'access-control-expose-headers': 'etag' }],
    ['another origin that hides its headers', HIDDEN],
  ]) {
    test(`is not taken for the whole, from ${where}`, ({ tab, server, other }) =>
      forEachOutput(async (output) => {
        const { src } = cutFile(tab, headers ? other : server, 'f', { ...MISLABELLED, headers });
        expectWhole(await attemptIn(tab, [src], {}, output), { f: 'f' });
      }));
  }

  test('is not taken for the whole where no range was asked for', ({ tab, server }) =>
    forEachOutput(async (output) => {
      const src = server.route('/f', (request, response) => {
        request.headers.range ??= `bytes=0-${MiB - 1}`;
        return answer(request, response, { ...MISLABELLED, seed: 'f', size: SIZE });
      });
      expectWhole(await attemptIn(tab, [src], {}, output), { f: 'f' });
    }));

  for (const [where, output, options] of LARGE_RUNS) {
    test(`does not shorten a large file that is never cut, ${where}`, async ({ tab, server }) => {
      const src = server.file('f', LARGE, MISLABELLED);
      await expectLargeWhole(await attemptIn(tab, [src], options, output), [['f', LARGE]]);
    });
  }
});

for (const [where, bend] of [
  ['at the first byte', { from: 0 }],
  ['too late', { from: CUT + 100 * KiB }],
]) {
  test(`a 206 that hides its place and starts ${where} is not appended`, ({ tab, other }) =>
    forEachOutput(async (output) => {
      const { src } = cutFile(tab, other, 'f', { headers: HIDDEN, modified: OLD }, bend);
      expectWhole(await attemptIn(tab, [{ src, size: SIZE }], {}, output), { f: 'f' });
    }));
}

test.describe('validate', () => {
  /** Runs a job whose `validate` wants the header "x-file", and answers after a while. */
  async function attemptValidated(tab, inputs, options, output) {
    await tab.run(
      ([inputs, options, output]) => {
        globalThis.judged = [];
        const validate = async ({ status, headers }) => {
          judged.push(status);
          await sleep(5);
          return headers.has('x-file');
        };
        begin(inputs, { ...options, validate }, output);
      },
      [inputs, options, output],
    );
    return outcomeIn(tab);
  }
  const MARKED = { headers: { 'x-file': '1' } };

  test('fails an entry with "http" by giving false, at once or later', ({ tab, server }) =>
    forEachOutput(async (output) => {
      const list = [server.file('a', 9, MARKED), server.file('b', 9)];
      expect((await attemptValidated(tab, list, {}, output)).error).toMatchObject({ code: 'http', entry: 'b' });
      const { error } = await tab.run((output) => attempt(['/a'], { validate: () => false }, output), output);
      expect(error).toMatchObject({ code: 'http', entry: 'a' });
    }));

  test('replaces the guess at web pages, and sees only 2xx answers', async ({ tab, server }) => {
    const src = server.file('b.jpg', 0, { status: 500 }, { ...PAGE, headers: { ...PAGE.headers, ...MARKED.headers } });
    expectWhole(await attemptValidated(tab, [src], {}, 'blob'), { 'b.jpg': HTML });
    expect(await tab.run(() => judged)).toEqual([200]);
  });

  test('judges the answer after a cut too, and its refusal keeps the stored bytes', async ({ tab, server }) => {
    const { src } = cutFile(tab, server, 'f', MARKED, { headers: {} });
    expect((await attemptValidated(tab, [src], { resumeKey: 'job' }, 'blob')).error).toMatchObject({ code: 'http' });
    expect(await storedBytes(tab, 'job')).toBe(CUT);
  });

  test('has what it throws passed on, with no retry and no request left open', ({ tab, server }) =>
    forEachOutput(async (output) => {
      const { requests } = scripted(server, 'f', () => ({ stallAt: MiB }));
      const same = await tab.run(async (output) => {
        const thrown = new TypeError('Not ours');
        const throwing = () => {
          throw thrown;
        };
        const results = [throwing, async () => throwing()].map((validate) =>
          outputs[output](bundle(['/f'], { validate })).catch((error) => error),
        );
        return (await Promise.all(results)).map((error) => error === thrown);
      }, output);
      expect([same, requests().length]).toEqual([[true, true], 2]);
      await expect.poll(() => server.open.size).toBe(0);
    }));
});
