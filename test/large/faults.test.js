import assert from 'node:assert/strict';
import { test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { chromium } from '@playwright/test';
import { launchChromium, launchOptions, openTab } from '../support/chromium.js';
import { GiB, MiB } from '../support/content.js';
import { inColdBrowser, ONE_GIB, verifyBlob } from '../support/large.js';
import { startServer } from '../support/server.js';

for (const [title, files] of [
  ['eight files', ONE_GIB],
  ['one file', [['one', GiB]]],
]) {
  test(`a browser that is killed halfway through 1 GiB in ${title} has at most 192 MiB sent twice`, (t) =>
    inColdBrowser(t, files, {}, async ({ driver, tab, server, urls }) => {
      const call = async (urls) => {
        globalThis.archive = await bundle(urls, { resumeKey: 'k' }).blob();
      };
      tab.run(call, urls).catch(() => {});
      while (server.sent() < GiB / 2) await sleep(5);
      await driver.kill();
      const again = await launchChromium(driver.profile);
      try {
        const second = await again.open(server.url);
        await second.run(call, urls);
        await verifyBlob(second, server, files);
      } finally {
        await again.close();
      }
      const twice = Math.round((server.sent() - GiB) / MiB);
      t.diagnostic(`${twice} MiB were sent twice`);
      assert(twice <= 192);
    }));
}

test('3 GiB in incognito give a whole archive, or "storage" with advice', async (t) => {
  const server = await startServer();
  const browser = await chromium.launch(launchOptions);
  t.after(() => browser.close().then(server.close));
  const tab = await openTab(await browser.newContext(), server.url);
  const error = await tab.run(
    (url) =>
      failure(
        bundle([url])
          .blob()
          .then((archive) => Object.assign(globalThis, { archive })),
      ),
    server.file('f', 3 * GiB),
  );
  t.diagnostic(`outcome: ${error.code ?? 'a Blob'}`);
  assert.equal(server.log.length, 1);
  if (error.name === 'no failure') await verifyBlob(tab, server, [['f', 3 * GiB]]);
  else assert.match(`${error.code} ${error.message}`, /^storage .*save\(\)/);
});
