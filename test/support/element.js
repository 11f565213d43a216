// A page with the elements, under the strictest CSP, and what its tests share.
import { readFileSync } from 'node:fs';
import { content, MiB } from './content.js';
import { test as base, expect } from './fixtures.js';
import { assertWhole } from './judge.js';
import { gate } from './server.js';

export const STRICT_CSP =
  "default-src 'none'; script-src 'self'; connect-src 'self' http://127.0.0.1:*; require-trusted-types-for 'script'; trusted-types 'none'";

export const EVIL = '<img src=x onerror=alert(1)>.txt';

export function serveElement(server) {
  return server.route('/element.js', (_, response) =>
    response.setHeader('content-type', 'text/javascript').end(readFileSync('dist/script/element.esm.min.js')),
  );
}

export const serveLanguage = (server, tag) =>
  server.route(`/locales/${tag}.js`, (_, response) =>
    response.setHeader('content-type', 'text/javascript').end(readFileSync(`dist/script/locales/${tag}.js`)),
  );

/** Gives the page's address. `window.el` is the button, `window.tray` the tray, and `window.seen` lists the events that reach the document. */
export function servePage(
  server,
  { attributes = '', children = '', html = 'lang="en"', define = true, tray = false, language } = {},
) {
  serveElement(server);
  server.route('/watch.js', (_, response) =>
    response.setHeader('content-type', 'text/javascript').end(`
      window.showSaveFilePicker = undefined;
      window.seen = [];
      for (const type of ['tarhaul-progress', 'tarhaul-end', 'tarhaul-error', 'securitypolicyviolation'])
        document.addEventListener(type, ({ detail, target }) => seen.push({ type, detail, from: target.id }));`),
  );
  return server.route('/page', (_, response) =>
    response.writeHead(200, { 'content-type': 'text/html', 'content-security-policy': STRICT_CSP }).end(`<!doctype html>
      <html ${html}><meta charset="utf-8"><meta name="color-scheme" content="light dark"><title>Photos</title>
      ${language ? `<script src="${serveLanguage(server, language)}"></script>` : ''}
      <script src="/watch.js"></script>${define ? '<script type="module" src="/element.js"></script>' : ''}
      <main><h1>Photos</h1><tarhaul-download id="el" ${attributes}>${children}</tarhaul-download></main>
      ${tray ? '<tarhaul-tray id="tray"></tarhaul-tray>' : ''}`),
  );
}

export const button = (page, name) => page.getByRole('button', { name, exact: true });
export const press = (page, name) => button(page, name).click();
/** Opens the newest row of the tray. */
export const openRow = (page) => page.locator('[part=name][aria-expanded=false]').first().click();
export const part = (page, name) => page.locator(`[part~=${name}]`);
export const set = (page, properties) => page.evaluate((values) => void Object.assign(el, values), properties);

export async function downloaded(page, action) {
  const download = page.waitForEvent('download');
  await action();
  return download;
}

export const test = base.extend({
  /** Opens a page with the elements. The test fails if that page throws, or breaks its CSP. */
  open: async ({ driver, server }, use) => {
    const pages = [];
    const errors = [];
    await use(async (options) => {
      const { page } = await driver.open(servePage(server, options));
      pages.push(page.on('pageerror', (error) => errors.push(error)));
      page.on('dialog', (dialog) => dialog.accept());
      return page;
    });
    for (const page of pages.filter((page) => !page.isClosed())) {
      errors.push(...(await events(page, 'securitypolicyviolation')));
      await page.close();
    }
    expect(errors).toEqual([]);
  },
});

export const events = (page, name) =>
  page.evaluate(
    (name) => seen.filter(({ type }) => type === name).map(({ detail }) => JSON.parse(JSON.stringify(detail ?? name))),
    name,
  );

/** Presses a button, checks the zip that comes of it, and gives its name. */
export async function expectZip(page, name, files) {
  const download = await downloaded(page, () => press(page, name));
  const path = await download.path();
  expect(readFileSync(path, 'latin1').slice(0, 2)).toBe('PK');
  assertWhole(path, files, ['7-Zip']);
  return download.suggestedFilename();
}

/** A file that stands still after its first MiB, until it is released. */
export function held(server, name = 'big') {
  const release = gate();
  const src = server.file(name, 2 * MiB, { stallAt: MiB, gate: release });
  return { src, release: release.open, files: { [name]: content(name, 2 * MiB) } };
}

export const firstMiB = (page) => page.waitForFunction((bytes) => seen.at(-1)?.detail.bytes === bytes, MiB);
export const stored = (page) => page.evaluate(async () => (await import('/element.js')).storedJobs());
export const firstMiBStored = (page) => expect.poll(async () => (await stored(page))[0]?.bytes).toBe(MiB);

/** Makes the save picker give a real file of this name, which a reload keeps. */
export const pickAs = (page, name) =>
  page.evaluate((name) => {
    window.showSaveFilePicker = async (options) => {
      window.asked = options;
      return (await navigator.storage.getDirectory()).getFileHandle(name, { create: true });
    };
  }, name);

/** The path of a copy of a file in the origin-private file system. */
export const picked = (page, name) =>
  page.evaluate(async (name) => {
    const body = await (await (await navigator.storage.getDirectory()).getFileHandle(name)).getFile();
    return (await fetch('/upload', { method: 'POST', body })).text();
  }, name);
