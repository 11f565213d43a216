// What a real browser hides or refuses between two origins. test/support/virtual/network.js imitates it.
import { content } from '../../support/content.js';
import { attemptIn, EXPOSED, expectWhole, HIDDEN } from '../../support/downloads.js';
import { expect, expectSaneProgress, test } from '../../support/fixtures.js';

const DROP = { cutAt: 200, linger: 100 };
const EAGER = { retry: { delay: 2 }, concurrency: 1 };

for (const [what, later] of Object.entries({
  'the same': { seed: 'f' },
  'a changed': { seed: 'new', ifRange: false },
})) {
  test(`a range of ${what} file gives one version, with no preflight`, async ({ tab, server, other }) => {
    const serve = (site, name, headers) => site.file(name, 400, { seed: 'f', ...DROP, headers }, { ...later, headers });
    const list = [serve(server, 'near'), serve(other, 'hidden', HIDDEN), serve(other, 'exposed', EXPOSED)];
    const outcome = await attemptIn(tab, list);
    const bytes = content(later.seed, 400);
    expectWhole(outcome, { near: bytes, hidden: bytes, exposed: bytes });
    expectSaneProgress(outcome.updates);
    expect(other.log.filter(({ method }) => method !== 'GET')).toEqual([]);
  });
}

test('an origin without CORS headers fails after five retries, and CORS is named', async ({ tab, server, other }) => {
  const { error } = await attemptIn(tab, [server.file('a', 9), other.file('f', 9)], EAGER);
  expect(error).toMatchObject({ code: 'network', entry: 'f', message: expect.stringContaining('CORS') });
  expect(other.log).toHaveLength(6);
});

test('an error without CORS headers is retried as a network error', async ({ tab, other }) => {
  expectWhole(await attemptIn(tab, [other.file('f', 9, { status: 404 }, { headers: HIDDEN })]), { f: content('f', 9) });
});

test('a login page that a redirect leads to is refused in place of a file, on either origin @core', async ({
  tab,
  server,
  other,
}) => {
  for (const site of [server, other]) {
    const page = {
      status: 200,
      headers: { ...HIDDEN, 'content-type': 'text/html' },
      body: '<!doctype html><p>Sign in',
    };
    const src = site.file('b.jpg', 0, { status: 302, headers: { ...HIDDEN, location: site.file('login', 0, page) } });
    const { error } = await attemptIn(tab, [src]);
    expect(error).toMatchObject({ code: 'http', entry: 'b.jpg', message: expect.stringMatching(/web page/i) });
  }
});

test('an image that an <img> has cached without CORS headers is whole', async ({ tab, other }) => {
  const svg = '<svg xmlns="http://www.w3.org/2000/svg"/>';
  const url = other.route('/a.svg', ({ headers }, response) =>
    response
      .writeHead(200, {
        'content-type': 'image/svg+xml',
        'content-length': svg.length,
        'cache-control': 'max-age=999',
        ...(headers.origin && HIDDEN),
      })
      .end(svg),
  );
  await tab.run((src) => new Promise((onload) => Object.assign(new Image(), { onload, src })).then(() => {}), url);
  expectWhole(await attemptIn(tab, [url], { retry: 0 }), { 'a.svg': Buffer.from(svg) });
});

test('credentials: "include" and a redirect to a bucket that allows * fail with a hint, which works', async ({
  tab,
  server,
  other,
}) => {
  const location = other.file('f', 9, { headers: { 'access-control-allow-origin': '*' } });
  const src = server.file('api', 0, { status: 302, headers: { location } });
  const attempt = (credentials) =>
    tab.run(
      ([src, credentials]) =>
        download(src, { fetchOptions: { credentials }, retry: 0 })
          .blob()
          .then(({ size }) => size, String),
      [src, credentials],
    );
  expect(await attempt('include')).toMatch(/credentials "include".*redirect.*"same-origin"/);
  expect(await attempt('same-origin')).toBe(9);
});
