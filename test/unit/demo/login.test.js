import assert from 'node:assert/strict';
import { after, test } from 'node:test';
import { startDemo } from '../../../demo/server.js';

const server = await startDemo(0);
after(server.close);

const request = (path, init) => fetch(server.url + path, { redirect: 'manual', ...init });
const signIn = (next) => request(`login?${new URLSearchParams({ next })}`, { method: 'POST', body: 'name=Ada' });

test('the login leads back to a page of the site, and nowhere else', async () => {
  assert.equal((await signIn('/viewer')).headers.get('location'), '/viewer');
  for (const next of [
    '',
    '/login',
    'https://a.invalid/',
    '//a.invalid',
    '/\\a.invalid',
    '/.//a.invalid',
    '/\r\nx: y',
  ]) {
    assert.equal((await signIn(next)).headers.get('location'), '/members');
  }
});

test("a member's file needs a login that has not expired", async () => {
  const statusWith = async (headers) => (await request('albums/forest/Notes.txt', { headers })).status;
  const headers = { cookie: (await signIn('/')).headers.get('set-cookie').split(';')[0] };
  assert.equal(await statusWith({}), 401);
  assert.equal(await statusWith(headers), 200);
  await request('expire', { method: 'POST', headers });
  assert.equal(await statusWith(headers), 401);
});
