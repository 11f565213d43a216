import assert from 'node:assert/strict';
import { createReadStream, rmSync } from 'node:fs';
import { test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { MiB } from '../support/content.js';
import { assertLargeTar } from '../support/judge.js';
import { pacer } from '../support/link.js';
import { watchMemory } from '../support/memory.js';
import { filesOf, serve } from '../support/parts.js';
import { findWebKit } from '../support/programs.js';
import { savedIn } from '../support/quota.js';
import { launchRemote } from '../support/remote.js';
import { startServer } from '../support/server.js';

/** WebKit keeps in memory whatever a server sends faster than it can be stored. Two cores store about 80 MiB a second. */
const LINK_RATE = 48 * MiB;

for (const [title, count, options] of [
  ['1 GiB', 8, {}],
  ['2.5 GiB', 20, {}],
  ['1 GiB with a resumeKey', 8, { resumeKey: 'job' }],
]) {
  test(`in WebKit, a Blob of ${title} takes under 400 MiB, and reaches the disk`, {
    skip: !findWebKit(),
  }, async (t) => {
    const server = await startServer();
    const passedAt = pacer(LINK_RATE, () => performance.now());
    const files = filesOf(count, 128 * MiB);
    const driver = await launchRemote('webkit');
    t.after(async () => {
      await driver.close();
      server.close();
      rmSync(driver.profile, { recursive: true, force: true, maxRetries: 10 });
    });
    const tab = await driver.open(server.url);
    await sleep(1000);
    const stopWatching = watchMemory(driver.profile);
    await tab.run(
      ([urls, options]) => {
        globalThis.result = failure(bundle(urls, options).save('all.tar', { via: 'download' }));
      },
      [serve(server, files, { before: (bytes) => sleep(passedAt(bytes) - performance.now()) }), options],
    );
    let result;
    // WebKit gives up a request that has had no response for a minute.
    while (!result) result = await tab.run(() => Promise.race([globalThis.result, sleep(5000)]));
    const growth = stopWatching();
    t.diagnostic(`memory grew by ${growth} MiB`);
    assert.deepEqual(result, { name: 'no failure' });
    const [path] = await savedIn(driver.downloads);
    await assertLargeTar(createReadStream(path), files);
    assert(growth < 400);
  });
}
