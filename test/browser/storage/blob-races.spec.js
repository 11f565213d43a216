// On a busy machine, Chromium's threads do not keep the order that they keep on an idle one.
import { readdirSync, readFileSync } from 'node:fs';
import { setPriority } from 'node:os';
import { launchChromium } from '../../support/chromium.js';
import { content, MiB } from '../../support/content.js';
import { keepFinished } from '../../support/earlier-run.js';
import { test as base, expect } from '../../support/fixtures.js';
import { assertWhole } from '../../support/judge.js';
import { processTree } from '../../support/memory.js';

/** Makes the thread that keeps the register of Blobs give way to every other. */
function slowDownRegister(profile) {
  const threads = processTree(profile).flatMap((id) =>
    readdirSync(`/proc/${id}/task`).filter(
      (thread) => readFileSync(`/proc/${id}/task/${thread}/comm`, 'utf8') === 'Chrome_IOThread\n',
    ),
  );
  expect(threads).not.toEqual([]);
  for (const thread of threads) setPriority(+thread, 10);
}

/** Runs in the page, and gives that thread a queue: a Blob of many parts is read in as many turns. */
function keepRegisterBusy() {
  const parts = new Blob(Array.from({ length: 200 }, () => new Blob([new Uint8Array(2000)])));
  const readOn = () => latest.job?.progress.state !== 'ended' && parts.arrayBuffer().then(readOn);
  for (let reader = 0; reader < 8; reader++) readOn();
}

const test = base.extend({
  busy: async ({ server }, use) => {
    base.skip(process.platform !== 'linux', 'Only Linux lets a test slow one thread down.');
    base.slow();
    const driver = await launchChromium();
    const tab = await driver.open(server.url);
    await use({
      tab,
      async begin() {
        slowDownRegister(driver.profile);
        await tab.run(keepRegisterBusy);
      },
    });
    await driver.kill();
  },
});

test.describe('@chromium', () => {
  const files = Object.fromEntries(['a', 'b', 'c', 'd'].map((name) => [name, content(name, 10 * MiB)]));
  const serve = (server) => Object.keys(files).map((name) => server.file(name, 10 * MiB));

  test('a segment that has just been stored is joined without the tab being killed', async ({ busy, server }) => {
    await busy.begin();
    const { path } = await busy.tab.run((urls) => attempt(urls), serve(server));
    assertWhole(path, files, ['GNU tar']);
  });

  test('so are the segments of an earlier run', async ({ busy, server }) => {
    const urls = serve(server);
    await keepFinished(busy.tab, server, urls, 'key');
    await busy.tab.reload();
    await busy.begin();
    const { path, report } = await busy.tab.run((urls) => attempt(urls, { resumeKey: 'key' }), urls);
    expect(report.resumedBytes).toBe(40 * MiB);
    assertWhole(path, files, ['GNU tar']);
  });
});
