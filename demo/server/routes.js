// Says what each request gets.
import { extname } from 'node:path';
import { albums } from './albums.js';
import { sealedInfo, sealedSample } from './encrypted-sample.js';
import { Logins, pageAfterLogin } from './login.js';
import { pages, renderPage } from './pages.js';
import { sendSample } from './send.js';

/** Bytes a second on each connection. An album then takes about 40 seconds, and the encrypted file 25. */
const ALBUM_SPEED = 330_000;
const ENCRYPTED_SPEED = 4_000_000;

const TYPES = {
  '.html': 'text/html; charset=utf-8',
  '.js': 'text/javascript',
  '.css': 'text/css',
  '.svg': 'image/svg+xml',
  '.json': 'application/json',
};

const listings = new Map(
  [...albums].map(([id, { files }]) => [
    `/albums/${id}.json`,
    JSON.stringify(files.map(({ name, src, size }) => ({ name, src, size }))),
  ]),
);
const files = new Map(
  [...albums.values()].flatMap(({ files, isForMembers }) =>
    files.map(({ src, bytes }) => [src, { bytes, isForMembers }]),
  ),
);

const redirect = (response, location) => response.writeHead(303, { location }).end();
const notFound = (response) => response.writeHead(404, { 'content-type': 'text/plain' }).end('Not found');

function sendPage(response, path, user) {
  if (path === '/members' && !user) return redirect(response, '/login?next=/members');
  // Back must not bring up a login that has expired.
  if (path === '/members') response.setHeader('cache-control', 'no-store');
  response.setHeader('content-type', TYPES['.html']).end(renderPage(path, { user }));
}

/** Gives the handler of one server, with logins of its own. */
export function routes(assets, speedUp) {
  const logins = new Logins();

  async function post(request, response, { pathname, searchParams }) {
    if (pathname === '/login') {
      await logins.signIn(request, response);
      return redirect(response, pageAfterLogin(searchParams.get('next')));
    }
    if (pathname !== '/expire') return notFound(response);
    logins.expire(request);
    response.writeHead(204).end();
  }

  function get(request, response, { pathname: path }) {
    const user = logins.nameOf(request);
    if (pages.has(path)) return sendPage(response, path, user);
    response.setHeader('content-type', TYPES[extname(path)] ?? 'application/octet-stream');
    const body = assets.get(path) ?? listings.get(path);
    if (body) return response.end(body);
    if (path === '/encrypted.info') return response.end(sealedInfo);
    if (path === '/encrypted.bin') return sendSample(request, response, sealedSample(), ENCRYPTED_SPEED * speedUp);
    const { bytes, isForMembers } = files.get(path) ?? {};
    if (isForMembers && !user) return response.writeHead(401, { 'content-type': 'text/plain' }).end('Sign in first');
    return bytes ? sendSample(request, response, bytes, ALBUM_SPEED * speedUp) : notFound(response);
  }

  return async (request, response) => {
    try {
      await (request.method === 'POST' ? post : get)(request, response, new URL(`http://127.0.0.1${request.url}`));
    } catch (error) {
      console.error(error);
      response.destroy();
    }
  };
}
