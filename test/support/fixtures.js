import { test as base, expect } from '@playwright/test';
import { launchChromium } from './chromium.js';
import { launchRemote } from './remote.js';
import { startServer } from './server.js';

export { expect };

async function serve(use) {
  const server = await startServer();
  await use(server);
  server.close();
}

export const test = base.extend({
  engine: ['chromium', { option: true, scope: 'worker' }],

  /** One browser with a real profile. Each test has its own origin, and so its own storage. */
  driver: [
    async ({ engine }, use) => {
      const driver = await (engine === 'chromium' ? launchChromium() : launchRemote(engine));
      await use(driver);
      await driver.close();
    },
    { scope: 'worker' },
  ],

  server: ({ engine: _ }, use) => serve(use),

  /** A second origin. */
  other: ({ engine: _ }, use) => serve(use),

  /** The test page. A test fails if it leaves an unhandled rejection there. */
  tab: async ({ driver, server }, use) => {
    const tab = await driver.open(server.url);
    await use(tab);
    const unhandled = await tab.run(() => sleep(20).then(() => globalThis.unhandled));
    await tab.close();
    expect(unhandled).toEqual([]);
  },
});

/** Every way to get an archive out of a job. */
export const OUTPUTS = ['blob', 'stream', 'save'];

/** Progress never falls or passes 1, and is 1 at the end only. */
export function expectSaneProgress(updates) {
  const fractions = updates.map(({ fraction }) => fraction);
  expect(fractions).toEqual(fractions.toSorted((a, b) => a - b));
  expect(fractions.findIndex((fraction) => fraction >= 1)).toBe(fractions.length - 1);
  const last = updates.at(-1);
  expect(last).toMatchObject({ fraction: 1, totalBytes: last.bytes, totalFiles: last.files, active: [] });
}
