// Links and tokens that run out, and the functions that renew them.
import assert from 'node:assert/strict';
import { describe } from 'node:test';
import { content } from '../../support/content.js';
import { cutFile, HIDDEN, SIZE, SPARE, scripted } from '../../support/downloads.js';
import { sendFile } from '../../support/server.js';
import { assertArchive, assertBelow, assertBetween, assertFailed } from '../../support/virtual/assertions.js';
import { MINUTE, SECOND, test, testEachOutput } from '../../support/virtual/test.js';

describe('the error for a refused link', () => {
  const ADVICE = /\bsrc\b.*\bfunction\b|\bfunction\b.*\bsrc\b/;

  for (const status of [400, 401, 403, 410]) {
    testEachOutput(`advises src as a function after a ${status} to a query, first or later`, async (fixtures) => {
      const { tab, server } = fixtures;
      for (const src of [server.file('a', 0, { status }), cutFile(tab, server, 'b', {}, { status }).src]) {
        const outcome = await tab.attempt([`${src}?Signature=secret`]);
        assertFailed(outcome, { code: 'http', status, message: ADVICE });
        assert.doesNotMatch(outcome.error.message, /secret/);
      }
    });
  }

  test('gives no such advice without a query, or for a missing file', async ({ tab, server }) => {
    for (const src of [server.file('a', 0, { status: 403 }), '/missing?Signature=secret']) {
      assert.doesNotMatch((await tab.attempt([src])).error.message, ADVICE);
    }
  });
});

describe('a 401', () => {
  /** The app's fetch sends the next token, from 1, with every request. */
  function attemptWithTokens(tab, inputs) {
    let token = 0;
    const fetch = (input, init) =>
      tab.fetch(input, { ...init, headers: { ...init.headers, authorization: `Bearer ${++token}` } });
    return tab.attempt(inputs, { fetch });
  }

  testEachOutput("is asked again through the app's fetch, for each file", async ({ tab, server }) => {
    const list = ['a', 'b'].map((name) => server.file(name, 9, { status: 401 }, {}));
    assertArchive(await attemptWithTokens(tab, list), { a: content('a', 9), b: content('b', 9) });
  });

  testEachOutput('after a dropped connection costs none of the bytes', async ({ tab, server }) => {
    const { src, sent } = cutFile(tab, server, 'f', {}, (_, count) => !count && { status: 401 });
    assertArchive(await attemptWithTokens(tab, [src]), { f: 'f' });
    assertBelow(sent(), SIZE + SPARE);
  });

  testEachOutput("is final the second time, and at once without an app's fetch", async ({ tab, server }) => {
    const src = server.file('f', 0, { status: 401 });
    assertFailed(await attemptWithTokens(tab, [src]), { code: 'http', status: 401 });
    assertFailed(await tab.attempt([src]), { code: 'http', status: 401 });
    assert.deepEqual(
      server.log.map(({ headers }) => headers.authorization),
      ['Bearer 1', 'Bearer 2', undefined],
    );
  });
});

describe('a 400', () => {
  /** Every call of `src` gives the next token, from 1. */
  function attemptSigned(tab) {
    let token = 0;
    return tab.attempt([{ name: 'f', src: () => `/f?token=${++token}` }]);
  }

  testEachOutput('has a function sign again, at the start and after a dropped connection', async ({ tab, server }) => {
    scripted(server, 'f', ({ url }) => url.endsWith('=1') && { status: 400 });
    assertArchive(await attemptSigned(tab), { f: 'f' });
    const { sent } = cutFile(tab, server, 'f', {}, (_, count) => !count && { status: 400 });
    assertArchive(await attemptSigned(tab), { f: 'f' });
    assertBelow(sent(), SIZE + SPARE);
  });

  test('is final for a fixed URL, and after five retries for a function', async ({ tab, server }) => {
    assertFailed(await tab.attempt([server.file('f', 0, { status: 400 })]), { code: 'http', status: 400 });
    assert.equal(server.log.length, 1);
    assertFailed(await attemptSigned(tab), { code: 'http', status: 400 });
    assert.equal(server.log.length, 1 + 6);
  });
});

describe('a src function', () => {
  for (const how of ['throws', 'rejects']) {
    testEachOutput(`that ${how} is called again, and the last error says what was thrown`, async ({ tab, server }) => {
      const url = server.file('f', 9);
      const attemptFailing = (times) => {
        let calls = 0;
        const sign = () => {
          if (++calls <= times) throw new Error(`The signer is down (call ${calls})`);
          return url;
        };
        return tab.attempt([{ name: 'f', src: how === 'throws' ? sign : async () => sign() }], { retry: 2 });
      };
      assertArchive(await attemptFailing(2), { f: content('f', 9) });
      const { error } = await attemptFailing(3);
      assert.match(error.message, /The signer is down \(call 3\)/);
      assert.doesNotMatch(error.message, /CORS/);
    });
  }

  test('carries URLs that are valid for 2 s through a job of 10 s', async ({ tab, server }) => {
    server.route('/all/*', (request, response, count) => {
      if (Date.now() > +request.url.split('=')[1]) return response.writeHead(403).end();
      return sendFile(request, response, { seed: 'f', size: 50, step: 1, delay: 50, cutAt: count ? undefined : 45 });
    });
    const names = Array.from({ length: 24 }, (_, index) => `f${index}`);
    const list = names.map((name) => ({ src: async () => `/all/${name}?until=${Date.now() + 2 * SECOND}` }));
    const outcome = await tab.attempt(list, { concurrency: 12 });
    assertArchive(outcome, Object.fromEntries(names.map((name) => [name, content('f', 50)])));
    assert(outcome.took > 10 * SECOND);
    // Each URL was made only when it could be sent, so none was refused.
    assert(server.log.every(({ sent }) => sent));
  });
});

describe('links that expire together, and are refused without CORS headers', () => {
  /** The server sends the first `served` files, and refuses every request after those while `isRefusing` holds. */
  function serveExpiring(site, served, isRefusing = () => true) {
    site.route('/all/*', (request, response, count) =>
      count >= served && isRefusing()
        ? response.writeHead(403).end()
        : sendFile(request, response, { seed: 'f', size: 9, headers: HIDDEN }),
    );
    return Array.from({ length: 46 }, (_, index) => `${site.url}/all/f${index}?Signature=secret`);
  }

  test('get three minutes once for the origin, and each error names expiry', async ({ tab, other }) => {
    const { took, report } = await tab.attempt(serveExpiring(other, 6), { onError: 'skip', concurrency: 6 });
    assert.equal(report.skipped.length, 40);
    for (const { error } of report.skipped) assert.match(error.message, /expired link.*src as a function/);
    assertBetween(took, 3 * MINUTE, 5.5 * MINUTE);
  });

  test('name expiry where none was ever served', async ({ tab, other }) => {
    assertFailed(await tab.attempt(serveExpiring(other, 0)), { code: 'network', message: /CORS.*expired/ });
  });

  test('get their three minutes again after the origin has sent a file', async ({ tab, other }) => {
    const start = Date.now();
    let returned;
    function isRefusing() {
      if (Date.now() - start < 4 * MINUTE) return true;
      if (returned) return Date.now() - returned < 2 * MINUTE;
      returned = Date.now();
      return false;
    }
    const skippedAt = [];
    const onError = () => skippedAt.push(Date.now()) && 'skip';
    await tab.attempt(serveExpiring(other, 1, isRefusing), { onError, concurrency: 1 });
    assert(skippedAt.length > 1);
    assertBelow(skippedAt.at(-1), returned);
  });
});

describe("a bucket's XML error", () => {
  const headers = { 'content-type': 'application/xml' };
  const xml = (code) =>
    `<?xml version="1.0" encoding="UTF-8"?>\n<Error><Code>${code}</Code><Message>secret</Message></Error>`;

  test('gives its code, and nothing else', async ({ tab, server }) => {
    const outcome = await tab.attempt([server.file('f', 0, { status: 403, headers, body: xml('AccessDenied') })]);
    assertFailed(outcome, { code: 'http', status: 403, message: /status 403 \(AccessDenied\)\.$/ });
  });

  test('gives only the status where the code is no plain word', async ({ tab, server }) => {
    const outcome = await tab.attempt([server.file('f', 0, { status: 403, headers, body: xml('a=secret&b') })]);
    assertFailed(outcome, { code: 'http', message: /status 403\.$/ });
  });

  for (const [what, end] of Object.entries({ 'never ends': () => {}, 'is truncated': (body) => body.destroy() })) {
    test(`that ${what} still fails with its status`, async ({ tab, server }) => {
      const src = server.route('/f', async (_, response) => {
        response.writeHead(404, headers).write('<Error>');
        await tab.sleep(100);
        end(response);
      });
      const outcome = await tab.attempt([src]);
      assertFailed(outcome, { code: 'http', status: 404 });
      assertBelow(outcome.took, 2 * SECOND);
    });
  }
});
