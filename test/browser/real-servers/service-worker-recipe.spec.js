// The manual's service worker, run as it is printed.
import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { content } from '../../support/content.js';
import { attemptIn, beginIn, expectWhole, forEachOutput, heldFile, outcomeIn } from '../../support/downloads.js';
import { expect, test } from '../../support/fixtures.js';
import { installWorker } from '../../support/service-worker.js';

const [RECIPE] = /^self\.addEventListener\('fetch'.*?^}\);/ms.exec(readFileSync('docs/recipes.md', 'utf8'));

test.beforeEach(({ tab, server }) => installWorker(tab, server, RECIPE));

test("the recipe's worker answers the page, and lets downloads pass it by @core", async ({ tab, server }) => {
  const src = server.file('f', 9);
  await tab.run(async () => (await caches.open('app')).put('/f', new Response('From the worker')));
  expect(await tab.run(async () => (await fetch('/f')).text())).toBe('From the worker');
  await forEachOutput(async (output) => expectWhole(await attemptIn(tab, [src], {}, output), { f: content('f', 9) }));
});

test("a link that is good for one use outlasts the recipe's worker @firefox", async ({ tab, server }) => {
  test.slow();
  const { src, release } = heldFile(server, 'f', {}, { status: 410 });
  await beginIn(tab, [src], { stallTimeout: 120_000 });
  await sleep(40_000);
  release();
  expectWhole(await outcomeIn(tab), { f: 'f' });
});
