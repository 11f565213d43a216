// What auto-continue costs: a download through the tray while links are followed, against one that stays on its page.
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { existsSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { GiB } from '../support/content.js';
import { assertLargeTar } from '../support/judge.js';
import { watchMemory } from '../support/memory.js';
import { gate } from '../support/server.js';
import { printWire } from './nginx-report.js';
import { served } from './nginx-rows.js';
import { PATHS } from './wire.js';

const STAY_MS = 10_000;
/** With a small --scale, a page must still have the time to get something done. */
const SHORTEST_STAY_MS = 4000;
const WRITE_MS = 120_000;

/** Runs in each page, as its user. */
function browse(stayMs) {
  const tell = (path, body = {}) => fetch(path, { method: 'POST', body: JSON.stringify(body) });
  const leaving = stayMs && setTimeout(() => document.querySelector('#next').click(), stayMs);
  tarhaul.downloads.subscribe(() => {
    const [{ state, error } = {}] = tarhaul.downloads.getSnapshot();
    if (window.hasEnded || (state !== 'saved' && state !== 'failed')) return;
    window.hasEnded = true;
    clearTimeout(leaving);
    tell('/ended', { state, error: error?.message }).then(() => window.close());
  });
  const button = document.querySelector('tarhaul-download');
  if (button) tell('/began').then(() => button.start());
}

function pageOf(number, urls, stayMs) {
  const links = urls.map((url) => `<a href="${url}">file</a>`).join(' ');
  return `<!doctype html><meta charset="utf-8"><title>Page ${number}</title><link rel="icon" href="data:,">
    <script src="/element.min.js"></script>
    <a id="next" href="/pages/${number + 1}">Next</a>
    ${number ? '' : `<tarhaul-download filename="all.zip" resume-key="all">${links}</tarhaul-download>`}
    <tarhaul-tray auto-continue></tarhaul-tray>
    <script>(${browse})(${stayMs})</script>`;
}

/** Checks the one archive that the browser has saved, and removes it. */
async function verifySaved({ profile, downloads }, files) {
  // Chromium has its own idea of where downloads go.
  const folders = [downloads, join(profile, 'Downloads')];
  const saved = () =>
    folders.filter(existsSync).flatMap((folder) => readdirSync(folder).map((name) => join(folder, name)));
  const isWritten = () => saved().length && saved().every((path) => path.endsWith('.zip'));
  for (const due = Date.now() + WRITE_MS; !isWritten(); await sleep(100))
    assert(Date.now() < due, 'Nothing was saved.');
  const [path, ...others] = saved();
  assert.deepEqual(others, []);
  await assertLargeTar(spawn('bsdtar', ['-cf', '-', `@${path}`]).stdout, files);
  rmSync(path);
}

/** The time is from the click until the archive is given to the browser. */
async function download({ driver, server }, urls, stayMs, files) {
  const ended = gate();
  let began;
  let pages = 0;
  server.route('/element.min.js', (_, response) =>
    response
      .writeHead(200, { 'content-type': 'text/javascript', 'cache-control': 'max-age=3600' })
      .end(readFileSync('dist/script/element.min.js')),
  );
  server.route('/pages/*', ({ url }, response) => {
    pages++;
    response.writeHead(200, { 'content-type': 'text/html' }).end(pageOf(+url.split('/').at(-1), urls, stayMs));
  });
  server.route('/began', (_, response) => {
    began = Date.now();
    response.end();
  });
  server.route('/ended', async (request, response) => {
    ended.open({ ms: Date.now() - began, ...(await json(request)) });
    response.end();
  });
  const stop = watchMemory(driver.profile);
  await driver.visit(`${server.url}/pages/0`);
  const { ms, state, error } = await ended;
  const memory = stop();
  assert.equal(state, 'saved', error);
  await verifySaved(driver, files);
  console.error(`pages: ${pages}`);
  return { ms, began, memory };
}

const pagesRow = (title, count) => ({
  title: `${title} through the tray, home, HTTP/1.1, following links or staying on one page`,
  path: PATHS.home,
  ours: ['links'],
  rivals: ['one-page'],
  target: { rival: 'one-page', ms: 1.25, bytes: 1.15 },
  // The last run's archive would still take up room in the quota.
  newBrowser: true,
  optional: true,
  print: printWire,
  async prepare(_, { scale }) {
    const files = Array.from({ length: count }, (_, index) => [`f${index}`, Math.ceil((GiB * scale) / count)]);
    const stayMs = Math.max(SHORTEST_STAY_MS, STAY_MS * Math.min(1, scale));
    return {
      ...(await served(files, { onWire: true })),
      outside: {
        links: ({ inputs }, stage) => download(stage, inputs, stayMs, files),
        'one-page': ({ inputs }, stage) => download(stage, inputs, 0, files),
      },
    };
  },
});

export const PAGE_ROWS = { pages: pagesRow('256 files', 256), 'pages-one': pagesRow('One file', 1) };
