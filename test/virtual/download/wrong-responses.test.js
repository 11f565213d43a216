// Responses that come with status 200 and are not the file, and the app's own `validate`.
import assert from 'node:assert/strict';
import { describe } from 'node:test';
import { content, KiB, MiB } from '../../support/content.js';
import { cutFile, EXPOSED, HIDDEN, SIZE } from '../../support/downloads.js';
import { assertArchive, assertFailed } from '../../support/virtual/assertions.js';
import { SECOND, test, testEachOutput } from '../../support/virtual/test.js';

const HTML = Buffer.from('<!doctype html><title>Sign in</title><form></form>');
const PAGE = {
  status: 200,
  headers: { ...HIDDEN, 'content-type': 'text/html; charset=utf-8', 'content-length': HTML.length, etag: '"page"' },
  body: HTML,
};
const JPEG = { headers: { 'content-type': 'image/jpeg' } };

const skippedIn = ({ report }) => report.skipped.map(({ name, error }) => [name, error.code]);

describe('a web page', () => {
  const A_WEB_PAGE = { code: 'http', message: /web page/i };
  const toLogin = (site) => ({ status: 302, headers: { ...HIDDEN, location: site.file('login', 0, PAGE) } });

  for (const [how, input, entry] of [
    ['after a redirect', (server) => server.file('b.jpg', 0, toLogin(server)), 'b.jpg'],
    ['after a redirect on another origin', (_, other) => other.file('b.pdf', 0, toLogin(other)), 'b.pdf'],
    ['with no redirect', (server) => server.file('b.zip', 0, PAGE), 'b.zip'],
    ['whose name is given', (server) => ({ name: 'B.JPG', src: server.file('7', 0, toLogin(server)) }), 'B.JPG'],
  ]) {
    testEachOutput(`is refused in place of a file ${how}`, async ({ tab, server, other }) =>
      assertFailed(await tab.attempt([input(server, other)]), { ...A_WEB_PAGE, entry }),
    );
  }

  test('is left out by skip', async ({ tab, server }) => {
    const list = [server.file('b.jpg', 0, toLogin(server)), server.file('c', 9)];
    const outcome = await tab.attempt(list, { onError: 'skip' });
    assertArchive(outcome, { c: content('c', 9) });
    assert.deepEqual(skippedIn(outcome), [['b.jpg', 'http']]);
  });

  for (const [promise, name] of Object.entries({ 'its name': 'b.jpg', 'its first response alone': '7' })) {
    testEachOutput(`is refused as the rest of a file that is an image by ${promise}`, async ({ tab, server }) =>
      assertFailed(await tab.attempt([cutFile(tab, server, name, JPEG, toLogin(server)).src]), A_WEB_PAGE),
    );
  }

  testEachOutput('is stored where it was asked for', async ({ tab, server }) => {
    const names = ['about.html', 'about', 'OLD.HTM', 'index.php'];
    const list = [
      ...names.map((name) => server.file(name, 0, PAGE)),
      server.file('moved', 0, { status: 301, headers: { location: '/about' } }),
      { name: 'viewer.html', src: server.file('photo.jpg', 0, PAGE) },
    ];
    const files = [...names, 'moved', 'viewer.html'].map((name) => [name, HTML]);
    assertArchive(await tab.attempt(list), Object.fromEntries(files));
  });
});

describe('after a dropped connection, a file is not replaced by', () => {
  const LOGIN = { status: 200, headers: { 'content-type': 'text/html' }, body: '<!doctype html><p>Log in' };
  const EXCUSE = { status: 200, headers: { 'content-type': 'application/json' }, body: '{"error":"expired"}' };
  const attachment = (type) => ({
    headers: { 'content-type': type, 'content-disposition': 'attachment; filename=report' },
  });

  for (const [what, first, later] of [
    ['a response of another media type', JPEG, EXCUSE],
    ['a login page, where it is an attachment that is called a page', attachment('text/html'), LOGIN],
    ['a login page, where it is an attachment without a type', attachment(''), LOGIN],
    ['an empty 200', attachment('application/pdf'), { status: 200, headers: { 'content-length': 0 } }],
  ]) {
    testEachOutput(what, async ({ tab, server }) =>
      assertFailed(await tab.attempt([cutFile(tab, server, '7', first, later).src]), { code: 'http', status: 200 }),
    );
  }
});

describe('a short text where the name promises a binary format', () => {
  const EXCUSE = '{"code":401}';
  const POINTER = `version https://git-lfs.github.com/spec/v1\noid sha256:${'4d7a'.repeat(16)}\nsize 12345\n`;
  const DENIAL = '<?xml version="1.0"?>\n<Error><Code>AccessDenied</Code></Error>';
  const PNG = Buffer.concat([Buffer.from('\x89PNG\r\n\x1a\n\0\0\0\rIHDR', 'latin1'), content('png', 60)]);

  /** Without `length`, the body comes in chunks. */
  function serve(site, name, body, type, length = true) {
    const headers = { ...HIDDEN, 'content-type': type, ...(length && { 'content-length': Buffer.byteLength(body) }) };
    return site.file(name, 0, { status: 200, headers, body });
  }

  for (const [what, name, body, type, message, length] of [
    ['an error in JSON', 'a.jpg', EXCUSE, 'application/json', /text|JSON|401/i],
    ['an error in JSON that is labelled as a picture', 'A.PNG', EXCUSE, 'image/png', /text|JSON|401/i],
    ['a Git LFS pointer', 'a.zip', POINTER, 'text/plain', /text|LFS/i],
    ['a Git LFS pointer that is labelled as bytes', 'a.mp4', POINTER, 'application/octet-stream', /text|LFS/i],
    ['an error in XML without a length', 'a.pdf', DENIAL, 'application/xml', /text|XML|AccessDenied/i, false],
  ]) {
    testEachOutput(`is refused, and the error says what came: ${what}`, async ({ tab, server, other }) => {
      const inputs = [serve(other, name, body, type, length), { name, src: serve(server, '7', body, type, length) }];
      for (const input of inputs) assertFailed(await tab.attempt([input]), { code: 'http', entry: name, message });
    });
  }

  testEachOutput('is left out by skip', async ({ tab, server }) => {
    const list = [serve(server, 'a.jpg', EXCUSE, 'application/json'), server.file('b', 9)];
    const outcome = await tab.attempt(list, { onError: 'skip' });
    assertArchive(outcome, { b: content('b', 9) });
    assert.deepEqual(skippedIn(outcome), [['a.jpg', 'http']]);
  });

  test('is let through by validate', async ({ tab, server }) => {
    const outcome = await tab.attempt([serve(server, 'a.zip', POINTER, 'text/plain')], { validate: () => true });
    assertArchive(outcome, { 'a.zip': Buffer.from(POINTER) });
  });

  testEachOutput('is told from texts under their own names, long texts and mislabelled pictures', async (fixtures) => {
    const { tab, server } = fixtures;
    const files = [
      ['data.json', EXCUSE, 'application/json'],
      ['pointer.txt', POINTER, 'text/plain'],
      ['icon.svg', '<svg xmlns="http://www.w3.org/2000/svg"/>', 'image/svg+xml'],
      ['unknown.xyz', 'Hello', 'text/plain'],
      ['long.zip', 'a,b\n'.repeat(MiB / 4), 'text/plain'],
      ['really-png.jpg', PNG, 'image/jpeg'],
      ['served-as-json.png', PNG, 'application/json'],
    ];
    const expected = files.map(([name, body]) => [name, Buffer.from(body)]);
    assertArchive(await tab.attempt(files.map((file) => serve(server, ...file))), Object.fromEntries(expected));
  });
});

describe('a 200 with a sloppy Content-Range', () => {
  const size = 200 * KiB;
  const file = content('f', size);
  const sloppy = (range) => ({ seed: 'f', ranges: false, etag: '', headers: { ...EXPOSED, 'content-range': range } });

  for (const range of [
    `bytes 0-${size}/${size}`,
    `bytes 0-/${size}`,
    `bytes */${size}`,
    `bytes=0-${size - 1}/${size}`,
    `0-${size - 1}/${size}`,
  ]) {
    testEachOutput(`of "${range}" and the whole file is taken`, async ({ tab, server, other }) => {
      const list = [server.file('near', size, sloppy(range)), other.file('far', size, sloppy(range))];
      assertArchive(await tab.attempt(list), { near: file, far: file });
    });
  }

  testEachOutput('that tells of a longer file is refused', async ({ tab, server }) => {
    const src = server.file('f', size, sloppy(`bytes 0-${size}/${2 * size}`));
    assertFailed(await tab.attempt([src]), { code: 'http', entry: 'f' });
  });
});

describe('validate', () => {
  const MARKED = { headers: { 'x-file': '1' } };
  const isMarked = ({ headers }) => headers.has('x-file');

  testEachOutput('fails an entry with "http" by giving false, at once or later', async ({ tab, server }) => {
    const list = [server.file('a', 9, MARKED), server.file('b', 9)];
    for (const validate of [isMarked, (response) => tab.sleep(SECOND).then(() => isMarked(response))]) {
      assertFailed(await tab.attempt(list, { validate }), { code: 'http', entry: 'b' });
    }
  });

  test('replaces the guess at web pages, and sees only 2xx responses', async ({ tab, server }) => {
    const src = server.file('b.jpg', 0, { status: 500 }, PAGE);
    const statuses = [];
    assertArchive(await tab.attempt([src], { validate: async ({ status }) => statuses.push(status) }), {
      'b.jpg': HTML,
    });
    assert.deepEqual(statuses, [200]);
  });

  testEachOutput('judges the response after a dropped connection too', async ({ tab, server }) => {
    const { src } = cutFile(tab, server, 'f', MARKED, { headers: {} });
    assertFailed(await tab.attempt([src], { validate: isMarked }), { code: 'http', message: /validate refused/ });
  });

  testEachOutput('has what it throws passed on, with no retry and no request left open', async ({ tab, server }) => {
    const src = server.file('f', SIZE, { stallAt: MiB });
    const thrown = new TypeError('Not ours');
    const throwing = () => {
      throw thrown;
    };
    for (const validate of [throwing, async () => throwing()]) {
      assert.equal((await tab.attempt([src], { validate })).error, thrown);
    }
    assert.deepEqual([server.log.length, server.open.size], [2, 0]);
  });

  for (const [what, fault] of Object.entries({ 'a dropped connection': { cutAt: MiB }, 'a stall': { stallAt: MiB } })) {
    test(`that reads a clone does not keep ${what} from being retried`, async ({ tab, server }) => {
      const validate = async (response) => !!(await response.clone().text());
      assertArchive(await tab.attempt([server.file('f', SIZE, fault, {})], { validate }), { f: 'f' });
    });
  }
});
