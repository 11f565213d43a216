// A site that loads whole pages, with a cookie login. All that it has of tarhaul is a script tag and two elements.
import { randomUUID } from 'node:crypto';
import { createServer } from 'node:http';
import { resolve } from 'node:path';
import express from 'express';
import { recipe } from '../real-servers/cors.js';
import { listenOnNewPort } from '../server.js';
import { startBucket } from './bucket.js';

export const USER = { name: 'ada', password: 'lovelace' };

const PAGES = { '/album': 'Album', '/news': 'News', '/about': 'About', '/comment': 'Comment', '/print': 'Print' };
const NAVIGATION = Object.entries(PAGES).map(([path, title]) => `<a href="${path}">${title}</a>`);

/**
 * @param files { name: Buffer }, which /album links to.
 * @param tray The tray's attributes. `button` has further ones for the button.
 * @param signedOut What a file's URL gives without a session: 'login page' or 401.
 * @param headers Further ones for every page.
 */
export async function startSite(
  files,
  { tray = 'auto-continue sign-in="/login"', button = '', signedOut = 'login page', headers } = {},
) {
  const app = express();
  const server = createServer(app);
  await listenOnNewPort(server);
  const url = `http://127.0.0.1:${server.address().port}`;
  const bucket = await startBucket(files, recipe(url));
  const sessions = new Set();
  /** The page that each request for a file came from. */
  const askers = [];

  const isSignedIn = (request) => sessions.has(/\bsession=([\w-]+)/.exec(request.get('cookie'))?.[1]);
  const toLogin = (request, response) => response.redirect(`/login?next=${encodeURIComponent(request.originalUrl)}`);
  const guard = (request, response, next) => (isSignedIn(request) ? next() : toLogin(request, response));
  const render = (response, title, body = '', hasTray = true) =>
    // With the whole referrer, the bucket's log tells which page has asked.
    response.set({ 'referrer-policy': 'unsafe-url', ...headers }).send(`<!doctype html>
      <html lang="en"><meta charset="utf-8"><title>${title}</title><link rel="icon" href="data:,">
      <script src="/probe.js"></script>
      ${hasTray ? '<script src="/element.min.js"></script>' : ''}
      <nav>${NAVIGATION.join(' ')}</nav>
      <main><h1>${title}</h1>${body}</main>
      ${hasTray ? `<tarhaul-tray ${tray}></tarhaul-tray>` : ''}`);
  const form = express.urlencoded();

  app.get('/element.min.js', (_, response) => response.sendFile('element.min.js', { root: resolve('dist/script') }));

  app.get('/login', (_, response) => {
    const fields = '<input name="name"> <input name="password" type="password"> <button>Log in</button>';
    render(response, 'Log in', `<form method="post">${fields}</form>`);
  });
  app.post('/login', form, ({ body, query }, response) => {
    if (body.name !== USER.name || body.password !== USER.password) return response.sendStatus(403);
    const session = randomUUID();
    sessions.add(session);
    response.cookie('session', session, { httpOnly: true, sameSite: 'lax' });
    response.redirect(303, /^\/\w/.test(query.next) ? query.next : '/news');
  });

  app.get('/album', guard, (_, response) => {
    const links = Object.keys(files).map((name) => `<li><a href="/attachments/${name}">${name}</a>`);
    const attributes = `filename="album.zip" resume-key="album" ${button}`;
    const list = `<ul>${links.join('')}</ul>`;
    render(response, 'Album', `<tarhaul-download ${attributes}>${list}</tarhaul-download>`);
  });
  app.get('/news', (_, response) => render(response, 'News'));
  app.get('/about', (_, response) => render(response, 'About'));
  app.get('/print', (_, response) => render(response, 'Print', '', false));
  app.get('/comment', guard, (_, response) =>
    render(
      response,
      'Comment',
      '<form method="post" action="/thanks"><input name="text"> <button>Send</button></form>',
    ),
  );
  app.post('/thanks', guard, form, (_, response) => render(response, 'Thanks'));

  app.get('/attachments/:name', (request, response) => {
    askers.push(URL.canParse(request.get('referer')) && new URL(request.get('referer')).pathname);
    if (isSignedIn(request)) response.redirect(bucket.sign(request.method, request.params.name));
    else if (signedOut === 401) response.sendStatus(401);
    else toLogin(request, response);
  });

  return {
    app,
    url,
    files,
    bucket,
    askers,
    endSessions: () => sessions.clear(),
    close() {
      server.close().closeAllConnections();
      bucket.close();
    },
  };
}
