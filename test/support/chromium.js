import { once } from 'node:events';
import { chromium } from '@playwright/test';
import { scratch } from './judge.js';
import { processTree } from './memory.js';
import { findChromium } from './programs.js';

export const launchOptions = {
  executablePath: findChromium(),
  // No test can reach an outside host. "plain.test" is this machine as an insecure origin.
  args: ['--host-resolver-rules=MAP plain.test 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost'],
};

/** Playwright's default context is incognito, where IndexedDB lives in memory. Users have a profile. */
export async function launchChromium(profile = scratch(), options = {}) {
  const context = await chromium.launchPersistentContext(profile, { ...launchOptions, ...options });
  /** Ends this browser's processes as a crash would. */
  const kill = async () => {
    const closed = once(context, 'close');
    for (const id of processTree(profile)) {
      try {
        process.kill(id, 'SIGKILL');
      } catch {
        // It went with its parent.
      }
    }
    await closed;
  };
  return { context, profile, kill, open: (url) => openTab(context, url), close: () => context.close() };
}

/** A tab, behind the small interface that every engine's driver has. */
export async function openTab(context, url) {
  const page = await context.newPage();
  await page.goto(url);
  return {
    page,
    run: (code, argument) => page.evaluate(code, argument),
    reload: () => page.reload(),
    close: () => page.close(),
  };
}
