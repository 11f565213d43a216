// A page that has the library loaded. Unlike a browser's tab, it takes a test's own functions as inputs and options.
import { buildEngine } from '../simulator/build.js';
import { globalsOf } from '../simulator/page.js';
import { loaderOf } from '../simulator/play.js';

/** The simulator shrinks a kibibyte to one byte, and most tests serve files at their true size. */
const TRUE_SIZES = { file: 'src/platform/bytes.ts', find: 'const KiB = 1;', replace: 'const KiB = 1024;' };
const POLL_MS = 10;

const loaders = new Map();

/** Gives a function that loads the library afresh. */
export function loaderFor(shrunk) {
  if (!loaders.has(shrunk)) loaders.set(shrunk, (shrunk ? buildEngine() : buildEngine(TRUE_SIZES)).then(loaderOf));
  return loaders.get(shrunk);
}

export class Tab {
  /** The `job` and the `outcome` of the last `begin`. */
  latest = {};
  /** The page's own `fetch`, and the `time` of each call that the library has made of it. */
  fetch;
  starts = [];
  navigator;
  #clock;
  #library;
  #output;
  #globals;
  /** The file that the save picker gives. */
  #picked;

  /** @param output Where `begin` and `attempt` send an archive. */
  constructor({ load, clock, network, output, browser, fail }) {
    const world = { clock, fail, log() {}, plan: { seed: 1, browser, servers: [] } };
    const simulated = globalsOf(world);
    const own = {
      location: new URL(network.origin),
      document: {},
      fetch: (...args) => this.starts.push({ time: clock.now }) && network.fetch(...args),
      showSaveFilePicker: async () => ({ createWritable: async () => this.#picked }),
    };
    Object.defineProperties(simulated.globalThis, Object.getOwnPropertyDescriptors(own));
    network.onTiming = world.onTiming;
    this.#globals = { ...simulated, ...own };
    this.#library = load(this.#globals);
    this.#clock = clock;
    this.#output = output;
    this.fetch = network.fetch;
    this.navigator = Object.assign(simulated.navigator, { serviceWorker: { controller: null } });
  }

  sleep = (ms) => this.#clock.sleep(ms);

  until = async (condition) => {
    while (!condition()) await this.sleep(POLL_MS);
  };

  /** Whether an entry of the latest job stands at exactly this many bytes. */
  standsAt = (count) => this.latest.job.progress.active.some(({ bytes }) => bytes === count);

  /** Runs a function that was written for test/support/page.js, as those in test/support/downloads.js are. */
  async run(action, argument) {
    const { sleep, until, standsAt, latest } = this;
    const scope = { ...this.#globals, sleep, until, standsAt, latest };
    return new Function(...Object.keys(scope), `return ${action}`)(...Object.values(scope))(argument);
  }

  /** The library's `bundle`. There is no IndexedDB, so a `resumeKey` acts as it does on its first run. */
  bundle(inputs, options) {
    return this.#library.bundle(inputs, { storage: 'memory', ...options });
  }

  /** Starts a job, and gives it. */
  begin(inputs, options) {
    const updates = [];
    const job = this.bundle(inputs, { onProgress: (progress) => updates.push(progress), ...options });
    const began = this.#clock.now;
    const told = () => ({ updates, report: job.report, took: this.#clock.now - began });
    this.latest.job = job;
    this.latest.outcome = this.#bytesOf(job).then(
      (bytes) => ({ bytes, ...told() }),
      (error) => ({ error, ...told() }),
    );
    return job;
  }

  /** Gives the archive's `bytes` or an `error`, with the job's `report`, its `updates` and the time that it `took`. */
  attempt(inputs, options) {
    this.begin(inputs, options);
    return this.latest.outcome;
  }

  async #bytesOf(job) {
    if (this.#output === 'blob') return Buffer.from(await (await job.blob()).arrayBuffer());
    const chunks = [];
    if (this.#output === 'stream') for await (const chunk of job) chunks.push(chunk);
    else {
      this.#picked = new WritableStream({ write: (chunk) => void chunks.push(chunk) });
      await job.save('archive.tar');
    }
    return Buffer.concat(chunks);
  }
}
