// A browser with one tab: what outlasts a page, and the page that is open now.
import { seeded } from '../../random.js';
import { globalsOf } from '../page.js';
import { PAGE } from '../plan.js';
import { MiB } from '../units.js';
import { World } from '../world.js';
import { Database, IDBKeyRange } from './database.js';
import { Disk, handlesOf } from './disk.js';

/** What Chromium claims to have free, whatever the quota. In real bytes, as the library compares it so. */
const INVENTED_FREE = 10 * 2 ** 30;

export class Browser {
  disk = new Disk();
  localStorage = new Map();
  /** The number of the run that is under way. */
  run = 0;
  /** Those of every page so far. */
  faults = [];
  #plan;
  #site;
  #load;
  #trace;

  constructor(plan, site, load, trace) {
    this.#plan = plan;
    this.#site = site;
    this.#load = load;
    this.#trace = trace;
    this.database = new Database(plan.quota ?? 10_000 * MiB, () => this.disk.writing(this.world.clock.now));
    this.open(0);
  }

  /** The page goes with all of its timers and requests, so none of its code runs again. */
  leave(how, pause) {
    const { now } = this.world.clock;
    if (how === 'crash') this.disk.crash(this.run, now);
    else this.hide();
    this.open(now + pause);
  }

  hide() {
    for (const listener of this.listeners) listener({ persisted: false });
  }

  open(now) {
    const plan = { ...this.#plan, seed: this.#plan.seed + now };
    const world = new World(plan, this.#trace, this.#site);
    Object.assign(world, { faults: this.faults }).clock.now = now;
    const page = { clock: world.clock, random: seeded(plan.seed + 2 ** 29), log: (line) => world.log(line) };
    Object.assign(this, { world, locks: new Set(), listeners: new Set(), handles: handlesOf(this.disk, page) });
    this.library = this.#load(globalsOf(world, this.globalsFor(page)));
  }

  globalsFor(page) {
    const { clock, random, log } = page;
    const { database, disk, localStorage, locks, listeners } = this;
    const urls = new Map();
    const click = ({ href, download }) => {
      log(() => `a link download of ${download}: ${urls.get(href).size} bytes`);
      disk.download(download, urls.get(href).content, this.run, clock.now);
    };
    const createElement = () => {
      const link = { click: () => click(link) };
      return link;
    };
    async function request(name, _, holder) {
      await clock.sleep(1);
      if (locks.has(name)) return holder(null);
      locks.add(name);
      await holder({ name });
      locks.delete(name);
    }
    const estimate = async () => {
      await clock.sleep(1);
      const { usage, quota } = database;
      return { usage, quota: this.#plan.browser === 'chromium' ? usage + INVENTED_FREE : quota };
    };
    return {
      navigator: { locks: { request }, storage: { estimate } },
      document: { baseURI: PAGE, createElement },
      URL: Object.assign(class extends URL {}, {
        createObjectURL: (blob) => `blob:${urls.set(`blob:${urls.size}`, blob).size - 1}`,
        revokeObjectURL: (href) => urls.set(href, undefined),
      }),
      addEventListener: (type, listener) => type === 'pagehide' && listeners.add(listener),
      removeEventListener: (_, listener) => listeners.delete(listener),
      localStorage: {
        getItem: (key) => localStorage.get(key) ?? null,
        setItem: (key, value) => localStorage.set(key, `${value}`),
        removeItem: (key) => localStorage.delete(key),
      },
      indexedDB: {
        databases: async () => (database.exists ? [{ name: 'tarhaul' }] : []),
        connect: async () => database.connect(page),
      },
      IDBKeyRange,
      // Node's own would work in threads, which keep no virtual time. So does a browser's on plain http.
      CompressionStream: undefined,
      Worker: undefined,
      crypto: { getRandomValues: (array) => array.map(() => random.below(2 ** 32)) },
    };
  }
}
