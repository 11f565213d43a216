// A browser whose quota is small, and the files that it saves.
import { mkdirSync, readdirSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { launchChromium } from './chromium.js';
import { KiB } from './content.js';
import { scratch } from './judge.js';
import { launchRemote } from './remote.js';

/** Firefox gives an origin a fifth of its limit. */
const launchFirefox = (quota) =>
  launchRemote('firefox', scratch(), quota && { 'dom.quotaManager.temporaryStorage.fixedLimit': (5 * quota) / KiB });

async function openInChromium(driver, url, quota) {
  const tab = await driver.open(url);
  const downloads = join(driver.profile, 'downloads');
  mkdirSync(downloads, { recursive: true });
  // The override lasts as long as this session.
  const session = await driver.context.newCDPSession(tab.page);
  if (quota) await session.send('Storage.overrideQuotaForOrigin', { origin: url, quotaSize: quota });
  await session.send('Browser.setDownloadBehavior', { behavior: 'allow', downloadPath: downloads });
  return { tab, downloads };
}

/** Runs `work({ tab, downloads, saved })` in a new browser. Without a `quota` it has its usual one. */
export async function underQuota(engine, url, quota, work) {
  const driver = await (engine === 'firefox' ? launchFirefox(quota) : launchChromium());
  try {
    const { tab, downloads } =
      engine === 'firefox' ? { ...driver, tab: await driver.open(url) } : await openInChromium(driver, url, quota);
    await work({ tab, downloads, saved: (count) => savedIn(downloads, count) });
  } finally {
    await driver.close();
    rmSync(driver.profile, { recursive: true, force: true, maxRetries: 10 });
  }
}

/** Opens a page in a browser that saves into the `downloads` folder of `profile`, which an earlier one may have used. */
export async function launchSaving(engine, profile, url) {
  const driver = await (engine === 'chromium' ? launchChromium(profile) : launchRemote(engine, profile));
  const tab = engine === 'chromium' ? (await openInChromium(driver, url)).tab : await driver.open(url);
  return { driver, tab };
}

const QUIET_MS = 500;

/** The paths of the downloads, in the order of their numbers, once at least `count` have ended and none is under way. */
export async function savedIn(folder, count = 1) {
  const isWhole = (name) =>
    !/\.(part|crdownload|wkdownload)$|^\./.test(name) && statSync(join(folder, name), { throwIfNoEntry: false })?.size;
  for (let before = ''; ; await sleep(QUIET_MS)) {
    const names = readdirSync(folder).sort((a, b) => a.localeCompare(b, 'en', { numeric: true }));
    const isSettled = names.length >= count && names.every(isWhole);
    if (isSettled && `${names}` === before) return names.map((name) => join(folder, name));
    before = isSettled ? `${names}` : '';
  }
}
