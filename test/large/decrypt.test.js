import assert from 'node:assert/strict';
import { createReadStream } from 'node:fs';
import { test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { launchChromium } from '../support/chromium.js';
import { assertContent, ctrChunks, lendRecipes } from '../support/ciphers.js';
import { GiB, MiB } from '../support/content.js';
import { inColdBrowser } from '../support/large.js';
import { watchMemory } from '../support/memory.js';
import { sendFile } from '../support/server.js';

const SIZE = 5 * GiB;
/** Two before the browser is killed and two after, none on a block's edge. */
const CUTS = [700, 1900, 3300, 4600].map((mebibytes) => mebibytes * MiB + 12_345);

const save = (src) =>
  download({ src, name: 'film.mp4', pipeThrough: ctr }, { resumeKey: 'film' }).save(undefined, {
    via: 'streamsaver',
    streamSaverUrl: '/streamsaver/mitm.html',
  });

test('5 GiB are decrypted to disk through cuts and a killed browser, within 300 MiB and 64 MiB sent twice', (t) =>
  inColdBrowser(t, [], {}, async ({ driver, tab, server }) => {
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
    await lendRecipes(tab);
    const stopFirst = watchMemory(driver.profile);
    let ended;
    tab.run(save, src).catch((error) => {
      ended = error;
    });
    while (server.sent() < SIZE / 2 && !ended) await sleep(5);
    assert.ifError(ended);
    const growths = [stopFirst()];
    await driver.kill();

    const again = await launchChromium(driver.profile);
    try {
      const second = await again.open(server.url);
      await lendRecipes(second);
      await sleep(1000);
      const stopSecond = watchMemory(driver.profile);
      const [saved] = await Promise.all([second.page.waitForEvent('download'), second.run(save, src)]);
      growths.push(stopSecond());
      t.diagnostic(`${((Date.now() - start) / 1000).toFixed(1)} s, memory grew by ${growths.join(' and ')} MiB`);
      await assertContent(createReadStream(await saved.path(), { highWaterMark: MiB }), 'film', SIZE);
    } finally {
      await again.close();
    }
    const twice = Math.round((server.sent() - SIZE) / MiB);
    t.diagnostic(`${twice} MiB were sent twice`);
    assert.deepEqual(cuts, []);
    assert(twice <= 64);
    assert(Math.max(...growths) <= 300);
  }));
