// A browser that is killed while it writes a large part into its downloads.
import assert from 'node:assert/strict';
import { mkdirSync, readdirSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { MiB } from '../support/content.js';
import { scratch } from '../support/judge.js';
import { assertEveryFileOnce, filesOf, namesOf, serve } from '../support/parts.js';
import { findFirefox } from '../support/programs.js';
import { launchSaving, savedIn } from '../support/quota.js';
import { startServer } from '../support/server.js';

const FILES = filesOf(4, 150 * MiB);

const start = (tab, urls) =>
  tab.run((urls) => {
    globalThis.job = bundle(urls, { resumeKey: 'k' });
    globalThis.saved = job.save('all.tar', { partSize: 301 << 20 });
  }, urls);

const bytesIn = (folder) =>
  readdirSync(folder).reduce(
    (sum, name) => sum + (statSync(join(folder, name), { throwIfNoEntry: false })?.size ?? 0),
    0,
  );

for (const engine of ['chromium', 'firefox']) {
  const skip = engine === 'firefox' && !findFirefox() && 'Firefox is not installed';

  test(`${engine}: a part of 300 MiB that a crash has interrupted is saved again`, {
    skip,
    timeout: 300_000,
  }, async (t) => {
    const server = await startServer();
    t.after(server.close);
    const urls = serve(server, FILES);
    const profile = scratch();
    const downloads = join(profile, 'downloads');
    mkdirSync(downloads);

    const before = await launchSaving(engine, profile, server.url);
    try {
      await start(before.tab, urls);
      while (!bytesIn(downloads)) await sleep(2, undefined, { signal: t.signal });
    } finally {
      await before.driver.kill();
    }
    t.diagnostic(`${Math.round(bytesIn(downloads) / MiB)} MiB of the part had been written`);
    for (const name of readdirSync(downloads)) rmSync(join(downloads, name));

    const { driver, tab } = await launchSaving(engine, profile, server.url);
    t.after(() => driver.close());
    await start(tab, urls);
    await tab.run(() => saved);
    const paths = await savedIn(downloads, 2);
    assert.deepEqual(namesOf(paths), ['all-1.tar', 'all-2.tar']);
    assertEveryFileOnce(paths, FILES);
  });
}
