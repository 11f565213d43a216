import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { launchChromium } from '../chromium.js';
import { countCompleteFiles } from '../complete-files.js';
import { content } from '../content.js';
import { test as base, expect } from '../fixtures.js';
import { assertSoundZip, assertWhole, scratch } from '../judge.js';
import { launchRemote } from '../remote.js';
import { startSite, USER } from './app.js';
import { eventually, steer } from './tabs.js';

export { eventually, expect };

const SIZE = 2000;
const MARKER = 'the last download';

/** Playwright turns the back/forward cache off, and users have it. */
async function launchWithCache() {
  const downloads = scratch();
  const options = { downloadsPath: downloads, ignoreDefaultArgs: ['--disable-back-forward-cache'] };
  return { ...(await launchChromium(scratch(), options)), downloads };
}

function album(count) {
  const names = Array.from({ length: count }, (_, index) => `photo-${`${index}`.padStart(4, '0')}.jpg`);
  return Object.fromEntries(names.map((name) => [name, content(name, SIZE)]));
}

export async function logIn(tab) {
  await tab.fill(USER);
  return tab.follow('Log in');
}

/** All that the origin keeps, as text, read without the library. */
export const keptBy = (tab) =>
  tab.run(async () => {
    const settle = (request) =>
      new Promise((resolve, reject) => {
        request.onsuccess = () => resolve(request.result);
        request.onerror = () => reject(request.error);
      });
    const records = [];
    // In WebKit an archive would die with its records, so they only lose their key, and a later job sweeps them.
    const isWebKit = navigator.vendor.startsWith('Apple');
    const spared = new Set();
    for (const { name } of await indexedDB.databases()) {
      const database = await settle(indexedDB.open(name));
      for (const name of database.objectStoreNames) {
        const store = database.transaction(name).objectStore(name);
        const [keys, values] = await Promise.all([store.getAllKeys(), store.getAll()].map(settle));
        for (const [index, key] of keys.entries()) {
          const value = values[index];
          if (isWebKit && name === 'jobs' && !value.resumeKey) spared.add(key);
          if (!spared.has([key].flat()[0])) records.push(JSON.stringify([name, key, value, await value.blob?.text()]));
        }
      }
      database.close();
    }
    const entriesOf = (storage) => Object.entries(storage).map((entry) => entry.join(' '));
    return { localStorage: entriesOf(localStorage), sessionStorage: entriesOf(sessionStorage), indexedDB: records };
  });

export const expectNothingKept = (tab) =>
  eventually(() => keptBy(tab)).toEqual({ localStorage: [], sessionStorage: [], indexedDB: [] });

export const expectRows = (tab, ...rows) => eventually(tab.rows).toEqual(rows);

function checksFor({ bucket, files, told }, folder) {
  const earlier = new Set(readdirSync(folder));
  const downloaded = () => readdirSync(folder).flatMap((name) => (earlier.has(name) ? [] : join(folder, name)));
  /** A file may be renamed while it is looked at. Firefox keeps its place with an empty one. */
  function kindOf(path) {
    try {
      const bytes = readFileSync(path, 'latin1');
      if (bytes === MARKER) return 'marker';
      return !/\.(part|crdownload|wkdownload)$/.test(path) && bytes.slice(-22).startsWith('PK\x05\x06') && 'zip';
    } catch {
      return false;
    }
  }
  const pageOf = ({ headers }) => new URL(headers.referer).pathname;
  let seen = new Set();

  return {
    /** Waits until this page, and no other, asks for files. Requests that an earlier call has seen must be over. */
    async expectRunningIn(tab) {
      const path = await tab.run(() => location.pathname);
      const askers = () => [
        ...new Set(bucket.waiting().map((each) => (seen.has(each) ? 'an earlier page' : pageOf(each)))),
      ];
      await eventually(askers).toEqual([path]);
      await expectRows(tab, 'running');
      seen = new Set(bucket.waiting());
    },

    /** Lets the first `count` files through, and waits until they are stored: only then may none come again. */
    async advance(tab, count) {
      bucket.allow(count);
      await eventually(() => tab.run(countCompleteFiles)).toBe(count);
      expect(bucket.repeats()).toEqual([]);
      await eventually(() => bucket.waiting().length).toBeGreaterThan(0);
      seen = new Set(bucket.waiting());
    },

    /** The user has one whole archive, has met no other dialogs than these, and no file has come twice. */
    async expectSavedOnce(tab, { dialogs = [], checks = 0 } = {}) {
      await eventually(() => downloaded().map(kindOf)).toContain('zip');
      await expectNothingKept(tab);
      // A second archive would have begun before this download.
      await tab.run((text) => {
        const href = URL.createObjectURL(new Blob([text]));
        Object.assign(document.createElement('a'), { href, download: `marker-${location.port}.bin` }).click();
      }, MARKER);
      await eventually(() => downloaded().map(kindOf).sort()).toEqual(['marker', 'zip']);
      await eventually(() => told).toEqual([...dialogs, 'saved album.zip']);
      const path = downloaded().find((each) => kindOf(each) === 'zip');
      assertSoundZip(path);
      assertWhole(path, files, ['7-Zip', 'bsdtar']);
      expect(bucket.sent()).toEqual(Object.keys(files));
      expect(bucket.checks()).toHaveLength(checks);
    },
  };
}

export const test = base.extend({
  driver: [
    async ({ engine }, use) => {
      const driver = await (engine === 'chromium' ? launchWithCache() : launchRemote(engine));
      await use(driver);
      await driver.close();
    },
    { scope: 'worker' },
  ],

  /** `enter({ count, ...options })` starts the site with that many files, and signs in to its album in a new `tab`. */
  enter: async ({ driver }, use) => {
    let site;
    let tabs;
    await use(async ({ count = 24, ...options } = {}) => {
      site = await startSite(album(count), options);
      tabs = steer(site, driver);
      const tab = await tabs.open('/news');
      expect((await tab.follow('Album')).path).toBe('/login');
      expect((await logIn(tab)).path).toBe('/album');
      const steered = { ...site, ...tabs };
      return { tab, site: { ...steered, ...checksFor(steered, driver.downloads) } };
    });
    await tabs?.close();
    site?.close();
    expect(tabs?.told.filter((what) => what.startsWith('error')) ?? []).toEqual([]);
  },

  /** As `enter`, with a download under way that has stored four files. */
  begin: ({ enter }, use) =>
    use(async (options) => {
      const { tab, site } = await enter(options);
      await tab.press('Download all');
      await site.advance(tab, 4);
      return { tab, site };
    }),
});
