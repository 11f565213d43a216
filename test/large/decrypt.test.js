import assert from 'node:assert/strict';
import { rmSync } from 'node:fs';
import { test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { assertContent, ctrChunks, lendRecipes } from '../support/ciphers.js';
import { GiB, MiB } from '../support/content.js';
import { scratch } from '../support/judge.js';
import { watchMemory } from '../support/memory.js';
import { launchRemote } from '../support/remote.js';
import { sendFile, startServer } from '../support/server.js';

const SIZE = 5 * GiB;
/** Two before the browser is killed and two after, none on a block's edge. */
const CUTS = [700, 1900, 3300, 4600].map((mebibytes) => mebibytes * MiB + 12_345);

/** Into a real file handle, which stands in for the picked one. */
async function save(src) {
  globalThis.handle = await (await navigator.storage.getDirectory()).getFileHandle('film.mp4', { create: true });
  globalThis.showSaveFilePicker = async () => handle;
  await download({ src, name: 'film.mp4', pipeThrough: ctr }, { resumeKey: 'film' }).save();
}

/** Not through Playwright, whose inspector keeps up to 200 MiB of small ranges in the page's process. */
async function openPage(server, profile) {
  const driver = await launchRemote('chromium', profile);
  const tab = await driver.open(server.url);
  await lendRecipes(tab);
  await sleep(1000);
  return { driver, tab, stopWatching: watchMemory(profile) };
}

test('5 GiB are decrypted to disk through cuts and a killed browser, within 400 MiB and 192 MiB lost in the crash', async (t) => {
  const server = await startServer();
  const profile = scratch();
  t.after(server.close);
  const cuts = [...CUTS];
  const src = server.route('/film.enc', (request, response) => {
    const [cutInside] = cuts;
    async function linger() {
      if (cuts[0] === cutInside) cuts.shift();
      await sleep(60);
    }
    return sendFile(request, response, { seed: 'film', size: SIZE, chunks: ctrChunks, cutInside, linger });
  });
  const start = Date.now();
  const first = await openPage(server, profile);
  let ended;
  first.tab.run(save, src).catch((error) => {
    ended = error;
  });
  while (server.sent() < SIZE / 2 && !ended) await sleep(5);
  const growths = [first.stopWatching()];
  await first.driver.kill();
  assert.ifError(ended);
  const beforeCrash = server.log.length;

  const second = await openPage(server, profile);
  try {
    await second.tab.run(save, src);
    growths.push(second.stopWatching());
    t.diagnostic(`${((Date.now() - start) / 1000).toFixed(1)} s, memory grew by ${growths.join(' and ')} MiB`);
    await new Promise((resolve, reject) => {
      server.route('/verify', (request, response) =>
        assertContent(request, 'film', SIZE).then(() => response.end(), reject),
      );
      second.tab
        .run(async () => void (await fetch('/verify', { method: 'POST', body: await handle.getFile() })))
        .then(resolve, reject);
    });
  } finally {
    await second.driver.close();
    rmSync(profile, { recursive: true, force: true });
  }
  const twice = Math.round((server.sent() - SIZE) / MiB);
  const startOf = ({ headers }) => Number(/\d+/.exec(headers.range ?? '0'));
  const reached = Math.max(...server.log.slice(0, beforeCrash).map((request) => startOf(request) + request.sent));
  const lost = Math.round((reached - startOf(server.log[beforeCrash])) / MiB);
  t.diagnostic(`${twice} MiB were sent twice, ${lost} of them for the crash`);
  assert.deepEqual(cuts, []);
  assert(lost <= 192);
  // At a cut, Chromium drops what it has buffered and the page has not read: up to 128 MiB.
  assert(twice - lost <= CUTS.length * 128);
  // It is about 200 MiB, and 100 more for a moment when Chromium is late with a garbage collection.
  assert(Math.max(...growths) <= 400);
});
