// The globals that the engine sees in place of Node's. None of them takes real time or depends on chance.
import { seeded } from '../random.js';
import { EPOCH } from './clock.js';
import { PAGE } from './plan.js';

const USER_AGENTS = {
  chromium: 'Mozilla/5.0 (X11; Linux x86_64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/156.0.0.0 Safari/537.36',
  firefox: 'Mozilla/5.0 (X11; Linux x86_64; rv:153.0) Gecko/20100101 Firefox/153.0',
};

/** @param more Further globals, or others in place of these. */
export function globalsOf(world, more = {}) {
  const { clock, plan } = world;
  const random = seeded(plan.seed + 2 ** 30);
  // Browsers drop the fraction, fire at once beyond 31 bits, and let some time pass in any case.
  const delayOf = (delay) => Math.max(1, delay | 0);
  const cancel = (timer) => clock.cancel(timer);
  Blob.wait = () => clock.sleep(random.below(3));
  const globals = {
    fetch: world.fetch,
    location: new URL(PAGE),
    setTimeout: (action, delay, ...values) => clock.after(delayOf(delay), () => action(...values)),
    setInterval: (action, delay) => clock.every(delayOf(delay), action),
    clearTimeout: cancel,
    clearInterval: cancel,
    addEventListener() {},
    removeEventListener() {},
    console: { warn: (...words) => world.log(() => `console: ${words.join(' ')}`) },
    Blob,
    MessageChannel: channelClass(clock),
    ...timingsOf(world),
    ...more,
    navigator: { userAgent: USER_AGENTS[plan.browser], onLine: true, ...more.navigator },
    simulator: {
      random: () => random.below(2 ** 32) / 2 ** 32,
      date: () => EPOCH + clock.now,
      fail: (kind) => world.fail(kind, `at ${clock.now} ms`),
      log: (...words) => world.log(() => words.join(' ')),
    },
  };
  const scope = Object.defineProperties(Object.create(globalThis), Object.getOwnPropertyDescriptors(globals));
  return { ...globals, globalThis: scope };
}

function channelClass(clock) {
  return class {
    port1 = { close() {} };
    port2 = { close() {}, postMessage: (data) => clock.after(0, () => this.port1.onmessage?.({ data })) };
  };
}

export class Blob {
  /** Resolves once a read is over. */
  static wait;

  constructor(parts = [], { type = '' } = {}) {
    this.content = Buffer.concat(parts.map((part) => part.content ?? part));
    this.size = this.content.length;
    this.type = type;
  }

  slice(start, end) {
    return new Blob([this.content.subarray(start, end)]);
  }

  async arrayBuffer() {
    await Blob.wait();
    return new Uint8Array(this.content).buffer;
  }

  async text() {
    await Blob.wait();
    return this.content.toString();
  }
}

export class File extends Blob {
  [Symbol.toStringTag] = 'File';

  constructor(parts, name, { lastModified }) {
    super(parts);
    Object.assign(this, { name, lastModified });
  }
}

/** The clock and Resource Timing. */
function timingsOf(world) {
  const { clock } = world;
  const entries = [];
  const observers = new Set();
  world.onTiming = (entry) => {
    entries.push(entry);
    for (const observer of observers) observer.queue([entry]);
  };
  const isHttp2 = world.plan.servers.find(({ origin }) => origin === PAGE)?.http2;
  const navigation = { nextHopProtocol: isHttp2 ? 'h2' : 'http/1.1' };
  const ofType = (type) => (type === 'resource' ? [...entries] : [navigation]);
  const performance = {
    timeOrigin: EPOCH,
    now: () => clock.now,
    getEntriesByType: ofType,
    getEntriesByName: (url) => entries.filter(({ name }) => name === url),
  };
  class PerformanceObserver {
    #records = [];
    #callback;

    constructor(callback) {
      this.#callback = callback;
    }

    observe({ type, buffered }) {
      observers.add(this);
      if (buffered) this.queue(ofType(type));
    }

    queue(added) {
      this.#records.push(...added);
      clock.after(0, () => {
        const records = this.takeRecords();
        if (records.length) this.#callback({ getEntries: () => records }, this);
      });
    }

    takeRecords() {
      return this.#records.splice(0);
    }

    disconnect() {
      observers.delete(this);
      this.#records = [];
    }
  }
  return { performance, PerformanceObserver };
}
