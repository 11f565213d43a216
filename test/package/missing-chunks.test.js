// Where code cannot be loaded on demand: after a deploy, and in an extension's service worker.
import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { after, before, describe, test } from 'node:test';
import { gzipSync } from 'node:zlib';
import { launchChromium, launchOptions } from '../support/chromium.js';
import { content, MiB } from '../support/content.js';
import { makeFolder } from '../support/folder.js';
import { bin, install, sh } from '../support/install.js';
import { assertWhole, GNU_TAR, run, scratch } from '../support/judge.js';
import { sendFile, startServer } from '../support/server.js';

const SIZE = 3 * MiB;
const TAR = run(GNU_TAR, ['-cf', '-', 'b'], { cwd: makeFolder({ b: 'b' }) });
const TOOLS = { tar: ['GNU tar'], zip: ['7-Zip'] };

const MAIN = `
import { bundle } from 'tarhaul';
import { entries } from 'tarhaul/read';
import { zip } from 'tarhaul/zip';
const file = new File(['b'], 'b');
const integrity = 'sha256-${createHash('sha256').update('b').digest('base64')}';
async function folder() {
  const root = await navigator.storage.getDirectory();
  const handle = await root.getFileHandle('b', { create: true });
  await file.stream().pipeTo(await handle.createWritable());
  return root;
}
globalThis.app = {
  job: (url, format, options) => bundle([url], { ...options, ...(format === 'zip' && { format: zip }) }),
  upload: async (site, body) => (await fetch(site + '/upload', { method: 'POST', body })).text(),
  gzip: () => bundle([file], { gzip: true }).blob(),
  integrity: (site) => bundle([{ name: 'b', src: site + '/b', integrity }]).blob(),
  folders: async () => bundle((await folder()).values()).blob(),
  ignoreFiles: () => bundle([file, new File(['*ignore'], '.gitignore')], { ignoreFiles: ['.gitignore'] }).blob(),
  globs: (site) => bundle(entries(site + '/b.tar', { glob: '*' })).blob(),
  'reading gzip': (site) => bundle(entries(site + '/b.tgz')).blob(),
  StreamSaver: () => bundle([file]).save('b.tar', { via: 'streamsaver', streamSaverUrl: '/streamsaver/mitm.html' }),
};`;
const WORKER_PARTS = ['gzip', 'integrity', 'folders', 'ignoreFiles', 'globs', 'reading gzip'];

let app;
let server;
let driver;
before(async () => {
  app = install({ 'main.js': MAIN });
  sh(app, bin('esbuild'), 'main.js', '--bundle', '--splitting', '--format=esm', '--outdir=split');
  sh(app, bin('esbuild'), 'main.js', '--bundle', '--outfile=single/main.js');
  const folders = ['split', 'single'].map((name) => {
    const manifest = {
      manifest_version: 3,
      name,
      version: '1',
      host_permissions: ['http://127.0.0.1/*'],
      background: { service_worker: 'main.js', ...(name === 'split' && { type: 'module' }) },
    };
    writeFileSync(join(app, name, 'manifest.json'), JSON.stringify(manifest));
    return join(app, name);
  });
  server = await startServer();
  for (const [name, body] of Object.entries({ b: 'b', 'b.tar': TAR, 'b.tgz': gzipSync(TAR) }))
    server.route(`/${name}`, (_, response) => response.end(body));
  driver = await launchChromium(scratch(), {
    channel: launchOptions.executablePath ? undefined : 'chromium',
    args: [...launchOptions.args, `--load-extension=${folders}`],
    ignoreDefaultArgs: ['--disable-extensions'],
  });
});
after(async () => {
  server?.close();
  await driver?.close();
});

/** Uses one of the app's parts in a page or a worker. Gives the archive's path, or the error. */
const attempt = (scope, part) =>
  scope.evaluate(
    ([site, part]) =>
      app[part](site).then(
        async (blob) => ({ path: await app.upload(site, blob) }),
        ({ name, code, message }) => ({ name, code, message }),
      ),
    [server.url, part],
  );

async function assertFails(scope, part, expectedCode, advice) {
  const { name, code, message } = await attempt(scope, part);
  assert.deepEqual({ name, code }, { name: 'TarhaulError', code: expectedCode });
  assert.match(message, advice);
}

/** One job fails at a cut, and the next one with its key fetches only the rest. */
async function assertResumes(scope, name, format) {
  let isCut = true;
  const url = server.route(`/${name}`, (request, response) =>
    sendFile(request, response, { seed: name, size: SIZE, ...(isCut && { cutAt: 2 * MiB, linger: 400 }) }),
  );
  const download = ([site, url, format]) =>
    app
      .job(url, format, { resumeKey: url, retry: 0 })
      .blob()
      .then(
        (blob) => app.upload(site, blob),
        ({ code }) => code,
      );
  assert.equal(await scope.evaluate(download, [server.url, url, format]), 'network');
  isCut = false;
  const sent = server.sent();
  assertWhole(
    await scope.evaluate(download, [server.url, url, format]),
    { [name]: content(name, SIZE) },
    TOOLS[format],
  );
  assert(server.sent() - sent < SIZE, 'the whole file was fetched again');
}

describe('after a deploy has removed the chunks', () => {
  let page;
  const missed = [];
  before(async () => {
    let isDeployed = false;
    server.route('/app/*', ({ url }, response) => {
      const name = url.slice('/app/'.length);
      if (isDeployed) {
        missed.push(name);
        return response.writeHead(404).end();
      }
      if (!name)
        return response.setHeader('content-type', 'text/html').end('<script type="module" src="main.js"></script>');
      response.setHeader('content-type', 'text/javascript').end(readFileSync(join(app, 'split', name)));
    });
    ({ page } = await driver.open(`${server.url}/app/`));
    isDeployed = true;
  });

  for (const format of Object.keys(TOOLS)) {
    test(`a ${format} resumes, and is saved by link and by picker, without one`, async () => {
      await assertResumes(page, `page-${format}`, format);
      const url = server.file('a', SIZE);
      const download = page.waitForEvent('download');
      const picked = await page.evaluate(
        async ([url, format]) => {
          await app.job(url, format).save(`a.${format}`, { via: 'download' });
          // A real file handle stands in for the dialog, which a test cannot answer.
          const handle = await (await navigator.storage.getDirectory()).getFileHandle(format, { create: true });
          globalThis.showSaveFilePicker = async () => handle;
          await app.job(url, format).save(`a.${format}`, { via: 'picker' });
          return app.upload('', await handle.getFile());
        },
        [url, format],
      );
      for (const path of [await (await download).path(), picked])
        assertWhole(path, { a: content('a', SIZE) }, TOOLS[format]);
      assert.deepEqual(missed, []);
    });
  }

  for (const part of [...WORKER_PARTS, 'StreamSaver'])
    test(`${part} fails with a code, and says to reload`, () => assertFails(page, part, 'network', /Reload the page/));
});

describe("in a Chromium extension's service worker", () => {
  const workers = {};
  before(async () => {
    const { context } = driver;
    while (context.serviceWorkers().length < 2) await context.waitForEvent('serviceworker');
    for (const worker of context.serviceWorkers())
      workers[await worker.evaluate(() => chrome.runtime.getManifest().name)] = worker;
  });

  for (const format of Object.keys(TOOLS))
    test(`a ${format} resumes`, () => assertResumes(workers.split, `worker-${format}`, format));

  for (const part of WORKER_PARTS) {
    test(`${part} fails with a code, and works once the worker is one file`, async () => {
      await assertFails(workers.split, part, 'unsupported', /one file/);
      const { path, message } = await attempt(workers.single, part);
      assert.ifError(message);
      assertWhole(path, { b: 'b' }, ['GNU tar']);
    });
  }
});
