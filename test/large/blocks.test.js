import assert from 'node:assert/strict';
import { createReadStream, readdirSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { assertContent } from '../support/ciphers.js';
import { GiB } from '../support/content.js';
import { lendDrive, serveDrive } from '../support/drive.js';
import { watchMemory } from '../support/memory.js';
import { findFirefox } from '../support/programs.js';
import { launchRemote } from '../support/remote.js';
import { startServer } from '../support/server.js';

const SIZE = 2 * GiB;
const COUNT = 2000;

/** Chromium writes to a real file handle, which stands in for the picked one. Firefox has StreamSaver instead. */
async function save(file) {
  if (globalThis.showSaveFilePicker) {
    globalThis.handle = await (await navigator.storage.getDirectory()).getFileHandle(file.name, { create: true });
    globalThis.showSaveFilePicker = async () => handle;
  }
  globalThis.result = failure(drive.saveFromDrive(file, worker, { streamSaverUrl: '/streamsaver/mitm.html' }));
}

function verifyPicked(tab, server) {
  return new Promise((resolve, reject) => {
    server.route('/verify', (request, response) =>
      assertContent(request, 'film', SIZE).then(() => response.end(), reject),
    );
    const send = async () => void (await fetch('/verify', { method: 'POST', body: await handle.getFile() }));
    tab.run(send).then(resolve, reject);
  });
}

/** The download that the reload broke off has left a file too. */
async function wholeFileIn(folder) {
  const isWhole = (path) => !path.endsWith('.part') && statSync(path, { throwIfNoEntry: false })?.size === SIZE;
  for (let tries = 0; tries < 120; tries++, await sleep(500)) {
    const path = readdirSync(folder)
      .map((name) => join(folder, name))
      .find(isWhole);
    if (path) return path;
  }
  assert.fail(`No whole file is among ${readdirSync(folder)}.`);
}

for (const engine of ['chromium', 'firefox']) {
  const skip = engine === 'firefox' && !findFirefox();
  test(`2 GiB in 2,000 encrypted blocks pass through 503s and a reload in ${engine}`, { skip }, async (t) => {
    const server = await startServer();
    const fault = (index, earlier) => index % 97 === 5 && !earlier && { status: 503 };
    const drive = serveDrive(server, { size: SIZE, count: COUNT, fault });
    const driver = await launchRemote(engine);
    t.after(async () => {
      await driver.close();
      server.close();
      rmSync(driver.profile, { recursive: true, force: true, maxRetries: 10 });
    });
    const tab = await driver.open(server.url);
    await sleep(1000);
    const stopWatching = watchMemory(driver.profile);
    const start = () => lendDrive(tab).then(() => tab.run(save, drive.file));
    await start();
    while (drive.sent().length < COUNT / 2) {
      assert.equal(await tab.run(() => Promise.race([result, sleep(50)])), undefined);
    }
    await tab.reload();
    drive.expire();
    await start();
    assert.deepEqual(await tab.run(() => result), { name: 'no failure' });
    const growth = stopWatching();
    const twice = drive.sent().length - COUNT;
    t.diagnostic(`memory grew by ${growth} MiB, and ${twice} blocks were fetched twice`);
    if (engine === 'chromium') await verifyPicked(tab, server);
    else await assertContent(createReadStream(await wholeFileIn(driver.downloads)), 'film', SIZE);
    assert(twice <= 32);
    assert(engine !== 'chromium' || growth <= 400);
  });
}
