import { rmSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { launchChromium } from './chromium.js';
import { GiB, MiB } from './content.js';
import { assertLargeTar } from './judge.js';
import { watchMemory } from './memory.js';
import { startServer } from './server.js';

export const ONE_GIB = Array.from({ length: 8 }, (_, index) => [`part${index}`, 128 * MiB]);
export const TEN_GIB = [
  ['before', 512 * MiB],
  ['huge', 9 * GiB],
  ['after', 512 * MiB],
];

/** Serves `files` ([name, size]) to a Chromium that has just started on a new profile. */
export async function inColdBrowser(t, files, fileOptions, work) {
  const server = await startServer();
  const urls = files.map(([name, size]) => server.file(name, size, fileOptions));
  const driver = await launchChromium();
  try {
    const tab = await driver.open(server.url);
    await sleep(1000);
    await work({
      driver,
      tab,
      server,
      urls,
      async measure(code, argument) {
        const stop = watchMemory(driver.profile);
        const start = Date.now();
        const result = await tab.run(code, argument);
        const growth = stop();
        t.diagnostic(`${((Date.now() - start) / 1000).toFixed(1)} s, memory grew by ${growth} MiB`);
        return { result, growth };
      },
    });
  } finally {
    await driver.close();
    server.close();
    rmSync(driver.profile, { recursive: true, force: true });
  }
}

/** Checks every byte of the page's `archive`. */
export const verifyBlob = (tab, server, files) =>
  new Promise((resolve, reject) => {
    server.route('/verify', (request, response) => assertLargeTar(request, files).then(() => response.end(), reject));
    tab.run(() => fetch('/verify', { method: 'POST', body: archive }).then(() => {})).then(resolve, reject);
  });
