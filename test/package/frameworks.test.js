// The apps of docs/frameworks.md and docs/own-panel.md, built as they are printed from the installed package, and run in Chromium.
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { request } from 'node:http';
import { dirname, join, resolve } from 'node:path';
import { after, before, describe, test } from 'node:test';
import { expect as shortExpect } from '@playwright/test';
import { launchChromium } from '../support/chromium.js';
import { content, MiB } from '../support/content.js';
import { bin, install, pack, sh } from '../support/install.js';
import { assertLocked, assertWhole } from '../support/judge.js';
import { gate, startServer } from '../support/server.js';

const expect = shortExpect.configure({ timeout: 15_000 });
const SIZE = 3 * MiB;
const FILES = { '1.jpg': content('photos/1.jpg', 999), '2.jpg': content('photos/2.jpg', SIZE) };
const PASSWORD = 'correct horse';

/** The examples of a section whose first line names their file. */
function printed(heading, page = 'frameworks') {
  const section = readFileSync(`docs/${page}.md`, 'utf8').split(`\n## ${heading}\n`)[1].split('\n## ')[0];
  const blocks = [...section.matchAll(/^```\w+\n(?:\/\/|<!--) (\S+).*?\n(.*?)^```/gms)];
  return Object.fromEntries(blocks.map(([, path, code]) => [path, code]));
}

let tarball;
let driver;
before(async () => {
  tarball = pack();
  driver = await launchChromium();
  await driver.context.addInitScript(() => Object.assign(window, { showSaveFilePicker: undefined }));
});
after(() => driver?.close());

function makeApp(files, packages) {
  const app = install(files, tarball);
  for (const name of packages) {
    mkdirSync(dirname(join(app, 'node_modules', name)), { recursive: true });
    symlinkSync(resolve('node_modules', name), join(app, 'node_modules', name));
  }
  return app;
}

/** A site with the photos, of which the second stands still after a MiB until it is released. */
async function visit(t, serveApp, path) {
  const server = await startServer();
  t.after(server.close);
  const release = gate();
  server.file('photos/1.jpg', 999);
  server.file('photos/2.jpg', SIZE, { stallAt: MiB, gate: release });
  serveApp(server);
  const page = await driver.context.newPage();
  const errors = [];
  page.on('pageerror', (error) => errors.push(error)).on('dialog', (dialog) => dialog.accept());
  page.on('console', (message) => /hydrat/i.test(message.text()) && errors.push(message.text()));
  await page.goto(server.url + path);
  const press = (name) => page.getByRole('button', { name, exact: true }).click();
  const finish = async (action) => {
    const [download] = await Promise.all([page.waitForEvent('download'), action(), release.open()]);
    assert.deepEqual(errors, []);
    return download.path();
  };
  return { server, page, press, finish };
}

const storedBytes = (page) =>
  page.evaluate(async () => {
    const done = (request) =>
      new Promise((resolve) => request.addEventListener('success', () => resolve(request.result)));
    // Opening it would make it.
    if (!(await indexedDB.databases()).length) return 0;
    const database = await done(indexedDB.open('tarhaul'));
    return (await done(database.transaction('jobs').objectStore('jobs').getAll()))[0]?.bytes;
  });

/** Starts a download, reloads in its middle, and continues from the tray. Gives the archive's path. */
async function continued({ server, page, press, finish }, meanwhile) {
  await press('Download all');
  await expect(page.getByRole('group')).toContainText('1.0 MB of 3.1 MB');
  await expect.poll(() => storedBytes(page)).toBe(MiB + 999);
  await meanwhile?.();
  await page.reload();
  await expect(page.getByRole('group')).toContainText('.zip stopped after 1.0 MB.');
  await expect.poll(() => server.open.size).toBe(0);
  const sent = server.sent();
  const path = await finish(() => press('Continue'));
  // A little is fetched again, to see that the file is still the same.
  assert(server.sent() - sent < SIZE - 0.9 * MiB, `${server.sent() - sent} bytes were sent`);
  return path;
}

const VITE_APPS = {
  React: {
    packages: ['react', 'react-dom'],
    main: `import { createElement, StrictMode } from 'react';
      import { createRoot } from 'react-dom/client';
      import App from './App.tsx';
      createRoot(document.querySelector('div')).render(createElement(StrictMode, {}, createElement(App)));`,
  },
  Vue: {
    packages: ['vue', '@vitejs/plugin-vue'],
    main: "import { createApp } from 'vue'; import App from './App.vue'; createApp(App).mount('div');",
  },
  Svelte: {
    packages: ['svelte', '@sveltejs/vite-plugin-svelte'],
    main: "import { mount } from 'svelte'; import App from './App.svelte'; mount(App, { target: document.body });",
    'vite.config.js': "import { svelte } from '@sveltejs/vite-plugin-svelte'; export default { plugins: [svelte()] };",
  },
};

/** Gives the folder of the built app, and what serves it. */
function buildWithVite(name, page) {
  const { packages, main, ...more } = VITE_APPS[name];
  const html = '<!doctype html><div></div><script type="module" src="./src/main.js"></script>';
  const app = makeApp({ 'index.html': html, 'src/main.js': main, ...more, ...printed(name, page) }, packages);
  sh(app, bin('vite'), 'build', '--base=./');
  const serve = (server) =>
    server.route('/app/*', ({ url }, response) => {
      response.setHeader('content-type', url.endsWith('.js') ? 'text/javascript' : 'text/html');
      response.end(readFileSync(join(app, 'dist', url.slice('/app/'.length))));
    });
  return { folder: join(app, 'dist'), serve };
}

for (const name of Object.keys(VITE_APPS)) {
  test(`the ${name} app continues after a reload, and saves a whole zip`, async (t) => {
    const { serve } = buildWithVite(name);
    assertWhole(await continued(await visit(t, serve, '/app/index.html')), FILES, ['7-Zip']);
  });
}

for (const name of ['React', 'Svelte']) {
  test(`a ${name} app draws its own panel in under 50 lines, with none of the elements' code`, async (t) => {
    assert(Object.values(printed(name, 'own-panel')).join('').split('\n').length < 50);
    const { folder, serve } = buildWithVite(name, 'own-panel');
    const scripts = readdirSync(join(folder, 'assets')).map((file) =>
      readFileSync(join(folder, 'assets', file), 'utf8'),
    );
    assert.match(scripts.join(), /needs-sign-in/);
    assert.doesNotMatch(scripts.join(), /tarhaul-tray|--tarhaul-accent|tarhaul-\$|needs-options/);
    const { page, press, finish } = await visit(t, serve, '/app/index.html');
    await press('Download all');
    await expect.poll(() => storedBytes(page)).toBe(MiB + 999);
    await press('Pause');
    await expect(page.locator('body')).toContainText(/Paused · \d+%/);
    await page.reload();
    await expect(page.locator('body')).toContainText('Not finished · 1.0 MB');
    assertWhole(await finish(() => press('Continue')), FILES, ['7-Zip']);
    await expect(page.locator('body')).toContainText('Handed to your browser');
  });
}

describe('the Next.js app', () => {
  const ROUTES = ['/album', '/about', '/plain', '/_next/*'];
  let next;
  let port;
  before(async () => {
    const { 'app/page.jsx': album, ...files } = printed('Next.js');
    const app = makeApp(
      {
        ...files,
        // The packages are linked in from outside the app's folder.
        'next.config.js': "export default { turbopack: { root: '/' }, outputFileTracingRoot: '/' };",
        'app/album/page.jsx': album.replace('./downloads', '../downloads'),
        'app/album/layout.jsx': `import Link from 'next/link';
          export default ({ children }) => <>{children}<Link href="/about">About</Link></>;`,
        'app/about/page.jsx': 'export default () => <h1>About</h1>;',
        'app/plain/page.jsx': `'use client';
          import 'tarhaul/element';
          export default () => <tarhaul-download options={{ password: '${PASSWORD}' }}>
            <a href="/photos/1.jpg">1</a><a href="/photos/2.jpg">2</a></tarhaul-download>;`,
      },
      ['next', 'react', 'react-dom'],
    );
    const command = ['NEXT_TELEMETRY_DISABLED=1', bin('next')];
    sh(app, 'env', ...command, 'build');
    next = spawn('env', [...command, 'start', '--hostname=127.0.0.1', '--port=0'], { cwd: app });
    for (let said = ''; !port; port = /127\.0\.0\.1:(\d+).*Ready/s.exec(said)?.[1])
      said += await once(next.stdout, 'data');
  });
  after(() => next?.kill());

  function serve(server) {
    const urls = Object.keys(FILES).map((name) => `/photos/${name}`);
    server.route('/api/albums/summer', (_, response) => response.end(JSON.stringify({ urls, password: PASSWORD })));
    for (const route of ROUTES) {
      server.route(route, ({ url: path, headers }, response) =>
        request({ host: '127.0.0.1', port, path, headers }, (answer) =>
          answer.pipe(response.writeHead(answer.statusCode, answer.headers)),
        ).end(),
      );
    }
  }

  async function hydrated(t, path) {
    const visited = await visit(t, serve, path);
    await visited.page.waitForFunction(() => document.querySelector('tarhaul-download').options);
    return visited;
  }

  async function toAbout(page) {
    await page.getByRole('link', { name: 'About' }).click();
    await page.getByRole('heading', { name: 'About' }).waitFor();
    await expect(page.locator('tarhaul-download')).toHaveCount(0);
  }

  test('a zip with a password is started on one route, and finishes on another', async (t) => {
    const { page, press, finish } = await hydrated(t, '/album');
    assert.match(await (await page.request.get(page.url())).text(), /<tarhaul-download [^>]*needs-options/);
    await press('Download all');
    await toAbout(page);
    assertLocked(await finish(() => {}), PASSWORD, FILES);
  });

  test('after a reload on another route, the tray finishes it from the stored bytes', async (t) => {
    const visited = await hydrated(t, '/album');
    assertLocked(await continued(visited, () => toAbout(visited.page)), PASSWORD, FILES);
  });

  test('options outlast hydration without needs-options too', async (t) => {
    const { press, finish } = await hydrated(t, '/plain');
    assertLocked(await finish(() => press('Download all')), PASSWORD, FILES);
  });
});
