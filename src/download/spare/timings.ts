// Resource Timing is the only place where a browser shows how many encoded bytes really came.

import { endsCutBodiesQuietly } from '../../platform/browser-faults.js';
import { now, type Waiting } from '../../platform/waiting.js';
import type { Network } from '../network.js';

/** The timing of a request follows its last byte within a task or two. */
const PATIENCE_MS = 200;
/** Far more than can end while one of them is being looked for. */
const REMEMBERED = 1000;
/** Both clocks are rounded. */
const ROUNDING_MS = 2;

/** The timings of a job's requests, in the browsers that need them. */
class Timings {
  readonly #waiting: Waiting;
  readonly #observer: PerformanceObserver | undefined;
  #entries: PerformanceResourceTiming[] = [];

  constructor(waiting: Waiting) {
    this.#waiting = waiting;
    // A test environment may pass for WebKit, and have no observer.
    if (!endsCutBodiesQuietly() || !globalThis.PerformanceObserver) return;
    this.#observer = new PerformanceObserver((list) => {
      this.#remember(list.getEntries());
      this.#waiting.changed();
    });
    this.#observer.observe({ type: 'resource', buffered: true });
    this.#waiting.signal.addEventListener('abort', () => this.#observer?.disconnect());
  }

  /** The encoded bytes that came for one of `urls`, asked for at `since` or later. `undefined` where that is hidden. */
  async encodedSize(urls: (string | undefined)[], since: number): Promise<number | undefined> {
    const find = (): PerformanceResourceTiming[] =>
      this.#entries.filter(({ name, startTime }) => urls.includes(name) && startTime >= since - ROUNDING_MS);
    this.#remember(this.#observer?.takeRecords() ?? []);
    const due = now() + PATIENCE_MS;
    await this.#waiting.until(() => find().length || now() > due, true);
    const [timing, ...others] = find();
    if (!timing) return undefined;
    // Two requests for one URL cannot be told apart.
    if (others.some(({ encodedBodySize }) => encodedBodySize !== timing.encodedBodySize)) return undefined;
    // It is zero behind a service worker.
    return timing.encodedBodySize || undefined;
  }

  #remember(entries: PerformanceEntry[]): void {
    this.#entries = [...this.#entries.slice(-REMEMBERED), ...(entries as PerformanceResourceTiming[])];
  }
}

const timings = new WeakMap<Network, Timings>();

/** The first call starts the watch. The browser itself keeps only the first 250 timings of a page. */
export function timingsOf(network: Network): Timings {
  const found = timings.get(network) ?? new Timings(network.waiting);
  timings.set(network, found);
  return found;
}
