import assert from 'node:assert/strict';
import { rmSync } from 'node:fs';
import { PassThrough } from 'node:stream';
import { test } from 'node:test';
import { GiB } from '../support/content.js';
import { assertLargeTar } from '../support/judge.js';
import { inColdBrowser, ONE_GIB, TEN_GIB, verifyBlob } from '../support/large.js';
import { watchMemory } from '../support/memory.js';
import { findFirefox } from '../support/programs.js';
import { launchRemote } from '../support/remote.js';
import { startServer } from '../support/server.js';

/** Runs in the page. Gives the store that was used. */
async function makeBlob([urls, storage]) {
  const job = bundle(urls, { storage });
  globalThis.archive = await job.blob();
  return job.report.storage;
}

/** Checks every byte of the page's `archive`. Firefox's upload of it in one request would stall at 4 GiB. */
function verifyInSlices(tab, server, files) {
  const whole = new PassThrough();
  server.route('/slice', (request, response) => request.on('end', () => response.end()).pipe(whole, { end: false }));
  const sent = tab.run(async (step) => {
    for (let start = 0; start < archive.size; start += step)
      await fetch('/slice', { method: 'POST', body: archive.slice(start, start + step) });
  }, GiB);
  return Promise.all([assertLargeTar(whole, files), sent.then(() => whole.end())]);
}

test('memory holds 1 GiB in a Chromium that has just started', (t) =>
  inColdBrowser(t, ONE_GIB, {}, async ({ tab, server, measure, urls }) => {
    assert.equal((await measure(makeBlob, [urls, 'memory'])).result, 'memory');
    await verifyBlob(tab, server, ONE_GIB);
  }));

test('a Blob of 10 GiB in files is whole within 300 MiB', (t) =>
  inColdBrowser(t, TEN_GIB, {}, async ({ tab, server, measure, urls }) => {
    const { growth, result } = await measure(makeBlob, [urls, 'opfs']);
    assert.equal(result, 'opfs');
    await verifyBlob(tab, server, TEN_GIB);
    assert(growth <= 300, `memory grew by ${growth} MiB`);
  }));

test('a Blob of 5 GiB is whole in Firefox within 1 GiB', { skip: !findFirefox() }, async (t) => {
  const server = await startServer();
  const driver = await launchRemote('firefox');
  t.after(async () => {
    await driver.close();
    server.close();
    rmSync(driver.profile, { recursive: true, force: true, maxRetries: 5 });
  });
  const tab = await driver.open(server.url);
  const stop = watchMemory(driver.profile);
  const start = Date.now();
  assert.equal(await tab.run(makeBlob, [[server.file('huge', 5 * GiB)], 'auto']), 'indexeddb');
  const growth = stop();
  t.diagnostic(`${((Date.now() - start) / 1000).toFixed(1)} s, memory grew by ${growth} MiB`);
  await verifyInSlices(tab, server, [['huge', 5 * GiB]]);
  assert(growth <= 1024, `memory grew by ${growth} MiB`);
});
