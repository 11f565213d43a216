import assert from 'node:assert/strict';
import { test } from 'node:test';
import { judge } from '../../../dist/download/answers/judge.js';
import { versionOf } from '../../../dist/download/answers/version.js';

const OLD = 'Sun, 06 Nov 1994 08:49:37 GMT';
const YOUNG = new Date().toUTCString();
const LOGIN = Buffer.from('\n<!DOCTYPE html><title>Sign in</title>');

const answer = (status, headers, type = 'basic') => ({
  status,
  type,
  redirected: false,
  headers: new Headers(headers),
});
const hidden = (status, headers) => answer(status, headers, 'cors');
const whole = (headers) => ({ 'content-length': 100, ...headers });
const rest = (headers) => ({ 'content-length': 60, 'content-range': 'bytes 40-99/100', ...headers });
const tagged = { etag: '"a"' };
const dated = { 'last-modified': OLD };
const page = { 'content-type': 'text/html; charset=utf-8' };

const redirect = (path) => ({ ...answer(200, page), redirected: true, url: `https://site.test${path}` });

/** The first answer held 100 bytes, with these headers. */
const after = (headers, type) => ({ known: versionOf(answer(200, whole(headers), type), 100) });
/** And now the bytes from 40 on are asked for. */
const from40 = (headers, type) => ({ ...after(headers, type), range: { start: 40 } });

/** The answer, what was asked and known, and the verdict: "start-end proof" where it is accepted. */
const TABLE = {
  'a first 200': [answer(200, whole()), {}, '0-'],
  'a 204 at first': [answer(204), {}, '0-'],
  'a 204 later': [answer(204), after(tagged), 'http'],
  'a 202': [answer(202), {}, 'http'],
  'a 202 that validate wants': [answer(202), { valid: true }, '0-'],
  'a 200 that validate refuses': [answer(200), { valid: false }, 'http'],
  'a 404': [answer(404), {}, 'http'],
  'an opaque answer': [answer(0, {}, 'opaque'), {}, 'network'],
  'a page for a photo': [answer(200, page), { names: ['b.jpg', '/1'], head: LOGIN }, 'http'],
  "a page for a photo's URL": [answer(200, page), { names: ['cover', '/b.jpg'], head: LOGIN }, 'http'],
  'a page that was asked for': [answer(200, page), { names: ['about.html', '/b.jpg'], head: LOGIN }, '0-'],
  'a page where nothing was promised': [answer(200, page), { names: ['', '/v1.2'], head: LOGIN }, '0-'],
  'a redirect to a login page': [redirect('/users/sign_in'), { names: ['', '/files/7'], head: LOGIN }, 'http'],
  'a redirect to a page that will lead back': [
    redirect('/anmelden?ziel=%2Fget.php%3Fid%3D7'),
    { names: ['', '/get.php'], head: LOGIN },
    'http',
  ],
  'a redirect to another page': [redirect('/blog/designing-logins'), { names: ['', '/blog/7'], head: LOGIN }, '0-'],
  'a login page that was asked for': [redirect('/login/'), { names: ['', '/login'], head: LOGIN }, '0-'],
  'a PDF that is called a page': [answer(200, page), { names: ['a.pdf'], head: Buffer.from('%PDF-1.7') }, '0-'],
  'a table that is called a page': [answer(200, page), { names: ['a.csv'], head: Buffer.from('a,b\n1,2') }, '0-'],
  'a page after a photo': [answer(200, page), { ...after({ 'content-type': 'image/png' }), head: LOGIN }, 'http'],
  'JSON after a photo': [
    answer(200, { 'content-type': 'application/json' }),
    after({ 'content-type': 'image/png' }),
    'http',
  ],
  'a part that nobody asked for': [answer(206, rest(tagged)), {}, 'http'],
  'a part as a 200 that nobody asked for': [answer(200, rest(tagged)), {}, 'http'],
  'a first part that can be continued': [answer(206, { ...tagged, 'content-range': 'bytes 0-9/100' }), {}, '0-10'],
  'a first part that cannot': [answer(206, { 'content-range': 'bytes 0-9/100' }), {}, 'http'],
  "the app's own range": [answer(206, rest()), { takesRanges: false }, '0-'],
  'a Content-Range that counts rows': [answer(200, { 'content-range': 'items 0-24/319' }), {}, '0-'],
  'the rest, with the same ETag': [answer(206, rest(tagged)), from40(tagged), '40-100 etag'],
  'the rest as a 200': [answer(200, rest(tagged)), from40(tagged), '40-100 etag'],
  'the rest as a 200 without a label': [answer(200, { ...tagged, 'content-length': 60 }), from40(tagged), 'unusable'],
  'the whole for a range': [answer(200, whole(tagged)), from40(tagged), '0- etag'],
  'another version for a range': [answer(200, whole({ etag: '"b"' })), from40(tagged), 'unusable'],
  'another version for a plain request': [answer(200, whole({ etag: '"b"' })), after(tagged), '0-'],
  'another ETag with the same date': [
    answer(206, rest({ ...dated, etag: '"b"' })),
    from40({ ...dated, ...tagged }),
    'unusable',
  ],
  'another ETag, with integrity': [
    answer(206, rest({ etag: '"b"' })),
    { ...from40(tagged), hashed: true },
    '40-100 integrity',
  ],
  'another length': [
    answer(206, { ...tagged, 'content-range': 'bytes 40-109/110', 'content-length': 70 }),
    from40(tagged),
    'unusable',
  ],
  'a weak ETag': [answer(206, rest({ etag: 'W/"a"' })), from40({ etag: 'W/"a"' }), 'unusable'],
  'an old date': [answer(206, rest(dated)), from40(dated), '40-100 date'],
  'a young date': [answer(206, rest({ 'last-modified': YOUNG })), from40({ 'last-modified': YOUNG }), 'unusable'],
  'a range that starts too late': [
    answer(206, { ...tagged, 'content-range': 'bytes 50-99/100' }),
    from40(tagged),
    'unusable',
  ],
  'a range that starts early': [
    answer(206, { ...tagged, 'content-range': 'bytes 30-99/100' }),
    from40(tagged),
    '30-100 etag',
  ],
  'a label that its length belies': [
    answer(206, rest({ ...tagged, 'content-length': 70 })),
    from40(tagged),
    'unusable',
  ],
  'an encoded range': [answer(206, rest({ ...tagged, 'content-encoding': 'gzip' })), from40(tagged), 'unusable'],
  'a 416': [answer(416), from40(tagged), 'unusable'],
  'a hidden range that fits': [hidden(206, { ...dated, 'content-length': 60 }), from40(dated, 'cors'), '40-100 date'],
  'a hidden range as a 200': [hidden(200, { ...dated, 'content-length': 60 }), from40(dated, 'cors'), '40-100 date'],
  'a hidden range of another length': [
    hidden(206, { ...dated, 'content-length': 61 }),
    from40(dated, 'cors'),
    'unusable',
  ],
  'a hidden range without a length': [hidden(206, dated), from40(dated, 'cors'), 'unusable'],
};

for (const [what, [response, question, expected]] of Object.entries(TABLE)) {
  test(`${what}: ${expected}`, () => {
    const verdict = judge(response, { entry: 'f', names: ['f'], takesRanges: true, hashed: false, ...question });
    const { kind, start, end = '', proof = '', error } = verdict;
    assert.equal(kind === 'accepted' ? `${start}-${end} ${proof}`.trim() : (error?.code ?? kind), expected);
  });
}
