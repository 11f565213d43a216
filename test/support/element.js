// A page with <tarhaul-download>, under the strictest CSP, and the ways into each of the element's states.
import { readFileSync } from 'node:fs';
import { KiB } from './content.js';
import { expect } from './fixtures.js';
import { sendFile } from './server.js';

export const STRICT_CSP =
  "default-src 'none'; script-src 'self'; connect-src 'self' http://127.0.0.1:*; require-trusted-types-for 'script'; trusted-types 'none'";

export const EVIL = '<img src=x onerror=alert(1)>.txt';

export function serveElement(server) {
  return server.route('/element.js', (_, response) =>
    response.setHeader('content-type', 'text/javascript').end(readFileSync('dist/script/element.esm.min.js')),
  );
}

/** Gives the page's address. `window.el` is the element, and `window.seen` lists the events that reach the document. */
export function servePage(server, { attributes = '', children = '', html = 'lang="en"', define = true } = {}) {
  serveElement(server);
  server.route('/watch.js', (_, response) =>
    response.setHeader('content-type', 'text/javascript').end(`
      window.showSaveFilePicker = undefined;
      window.seen = [];
      for (const type of ['tarhaul-progress', 'tarhaul-end', 'tarhaul-error', 'securitypolicyviolation'])
        document.addEventListener(type, ({ detail }) => seen.push({ type, detail }));`),
  );
  return server.route('/page', (_, response) =>
    response.writeHead(200, { 'content-type': 'text/html', 'content-security-policy': STRICT_CSP }).end(`<!doctype html>
      <html ${html}><meta charset="utf-8"><meta name="color-scheme" content="light dark"><title>Photos</title>
      <script src="/watch.js"></script>${define ? '<script type="module" src="/element.js"></script>' : ''}
      <main><h1>Photos</h1><tarhaul-download id="el" ${attributes}>${children}</tarhaul-download></main>`),
  );
}

export const button = (page, name) => page.getByRole('button', { name, exact: true });
export const press = (page, name) => button(page, name).click();
export const part = (page, name) => page.locator(`[part~=${name}]`);
export const set = (page, properties) => page.evaluate((values) => void Object.assign(el, values), properties);

export async function downloaded(page, action) {
  const download = page.waitForEvent('download');
  await action();
  return download;
}

/** Takes the element through every state, and calls `look(name)` in each. Its page needs a `resume-key`. */
export async function visitStates(page, server, look) {
  const reach = async (name, where, text) => {
    await expect(part(page, where)).toContainText(text);
    await look(name);
  };
  const pressPart = (name) => part(page, name).click();
  await look('idle');

  const size = 40_000 * KiB;
  // It never ends, however long a look takes.
  const src = server.file('film.mp4', size, { step: 128 * KiB, delay: 40, stallAt: size - 1 });
  await set(page, { inputs: [{ src, size }], options: { connections: 1 } });
  await pressPart('primary');
  await page.waitForFunction(() => seen.at(-1)?.detail.fraction > 0.03);
  await reach('running', 'figures', 'left');
  await pressPart('primary');
  await reach('paused', 'status', 'Paused');
  await page.evaluate(() => el.parentNode.append(el));
  await reach('stored', 'status', 'stopped after');
  await pressPart('secondary');
  await reach('cancelled', 'status', 'Cancelled');

  await set(page, { inputs: [server.file('busy.jpg', 0, { status: 503, headers: { 'retry-after': '60' } })] });
  await pressPart('primary');
  await reach('retrying', 'status', 'Retrying');
  await page.context().setOffline(true);
  await reach('offline', 'status', 'offline').finally(() => page.context().setOffline(false));
  await pressPart('secondary');
  await expect(part(page, 'status')).toContainText('Cancelled');

  const missing = [EVIL, `${'long'.repeat(15)}.jpg`, 'صورة 1.jpg'].map((name) => ({ name, src: '/missing' }));
  await set(page, { inputs: missing });
  await pressPart('primary');
  await reach('failed', 'error', 'not saved');

  // Neither a length nor chunks nor ranges, and no second chance to compare.
  const doubtful = server.route('/log.txt', (request, response, count) => {
    if (count) return response.writeHead(404).end();
    response.removeHeader('transfer-encoding');
    response.setHeader('connection', 'close');
    return sendFile(request, response, { seed: 'log', size: KiB, length: false, ranges: false, etag: '' });
  });
  await set(page, { inputs: [missing[0], doubtful], options: {} });
  await pressPart('primary');
  await reach('saved with notes', 'status', 'Files left out');

  await set(page, { inputs: [server.file('a.jpg', 300 * KiB)] });
  await pressPart('primary');
  await reach('saved', 'status', /307|٣٠٧/);
}
