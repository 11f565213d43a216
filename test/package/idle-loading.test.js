// The elements paint without the library, and have all of it before it is needed.
import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { after, before, test } from 'node:test';
import { gzipSync } from 'node:zlib';
import { expect } from '@playwright/test';
import { launchChromium } from '../support/chromium.js';
import { content, MiB } from '../support/content.js';
import { bin, install, sh } from '../support/install.js';
import { assertLocked, assertWhole } from '../support/judge.js';
import { gate, startServer } from '../support/server.js';

const FILES = { a: content('a', MiB) };
const PAGE = `<!doctype html><script type="module" src="./main.js"></script>
  <tarhaul-download id="el"><a href="/a">A</a></tarhaul-download>`;

let built;
let driver;
before(async () => {
  const app = install({ 'main.js': "import 'tarhaul/element';", 'index.html': PAGE });
  sh(app, bin('vite'), 'build', '--base=./', '--assetsDir=.');
  built = join(app, 'dist');
  driver = await launchChromium();
});
after(() => driver?.close());

/** The page is not idle until `beIdle` says so. `site.answer` decides about each of the app's files. */
async function visit(t) {
  const server = await startServer();
  t.after(server.close);
  server.file('a', MiB);
  const site = { answer: () => true };
  server.route('/app/*', async ({ url }, response) => {
    if (!(await site.answer())) return response.writeHead(404).end();
    response.setHeader('content-type', url.endsWith('.js') ? 'text/javascript' : 'text/html');
    response.end(readFileSync(join(built, url.slice('/app/'.length))));
  });
  const page = await driver.context.newPage();
  await page.addInitScript(() => {
    window.showSaveFilePicker = undefined;
    window.requestIdleCallback = (callback) => Object.assign(window, { beIdle: callback });
  });
  await page.goto(`${server.url}/app/index.html`);
  const start = page.getByRole('button', { name: 'Download all' });
  await start.waitFor();
  const loaded = () => server.log.flatMap(({ path, closed }) => (closed && path.endsWith('.js') ? path.slice(5) : []));
  return { site, page, start, loaded };
}

test('it paints within its budget, and a deploy after the page was idle breaks nothing', async (t) => {
  const { site, page, start, loaded } = await visit(t);
  const size = loaded().reduce((sum, name) => sum + gzipSync(readFileSync(join(built, name)), { level: 9 }).length, 0);
  t.diagnostic(`${size} bytes`);
  assert(size <= 20_500, `${size} bytes`);

  await page.evaluate(() => beIdle());
  // Only a tray needs its panel.
  const needed = readdirSync(built).filter((name) => name.endsWith('.js') && !name.startsWith('panel'));
  await expect.poll(() => loaded().sort(), { timeout: 15_000 }).toEqual(needed.sort());
  site.answer = () => false;
  await page.evaluate(() => void Object.assign(el, { options: { password: 'p', deflate: true, storage: 'opfs' } }));
  const [download] = await Promise.all([page.waitForEvent('download'), start.click()]);
  assertLocked(await download.path(), 'p', FILES);
});

test('a click opens the picker while the library is still on its way', async (t) => {
  const { site, page, start } = await visit(t);
  const library = gate();
  site.answer = () => library.then(() => true);
  await page.evaluate(() => {
    window.showSaveFilePicker = async () => {
      window.counted = navigator.userActivation.isActive;
      window.handle = await (await navigator.storage.getDirectory()).getFileHandle('a.zip', { create: true });
      return handle;
    };
  });
  await start.click();
  await page.waitForFunction(() => window.handle && counted);
  library.open();
  await page.getByText('Saved a.zip').waitFor();
  const upload = async () => (await fetch('/upload', { method: 'POST', body: await handle.getFile() })).text();
  assertWhole(await page.evaluate(upload), FILES, ['7-Zip']);
});

test('where the library cannot be had, the user is told to reload', async (t) => {
  const { site, page, start } = await visit(t);
  site.answer = () => false;
  await start.click();
  await expect(page.getByRole('alert')).toContainText('Reload the page.', { timeout: 15_000 });
});
