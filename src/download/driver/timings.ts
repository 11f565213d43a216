// Resource Timing is the only place where a browser shows how many encoded bytes really came.

import { after, onAbort, Waiting } from '../../platform/waiting.js';
import type { Network } from '../scheduler/network.js';
import { MOMENT_MS } from '../tuning.js';

/** Far more than can end while one of them is being looked for. */
const REMEMBERED = 1000;
/** Both clocks are rounded. */
const ROUNDING_MS = 2;

/** The timings of a job's requests. */
class Timings {
  readonly #waiting: Waiting;
  readonly #observer: PerformanceObserver | undefined;
  readonly #entries: PerformanceResourceTiming[] = [];

  constructor(signal: AbortSignal) {
    this.#waiting = new Waiting(signal);
    // A test environment may pass for a browser, and have no observer.
    if (!globalThis.PerformanceObserver || signal.aborted) return;
    this.#observer = new PerformanceObserver((list) => {
      this.#remember(list.getEntries());
      this.#waiting.changed();
    });
    this.#observer.observe({ type: 'resource', buffered: true });
    onAbort(signal, () => this.#observer?.disconnect());
  }

  /** The encoded bytes that came for one of `urls`, asked for between two times. `undefined` where that is hidden. */
  async encodedSize(urls: (string | undefined)[], since: number, until: number): Promise<number | undefined> {
    const isInTime = (time: number): boolean => time >= since - ROUNDING_MS && time <= until + ROUNDING_MS;
    const find = (): PerformanceResourceTiming[] =>
      this.#entries.filter(({ name, startTime }) => isInTime(startTime) && urls.includes(name));
    this.#remember(this.#observer?.takeRecords() ?? []);
    // The timing of a request follows its last byte within a task or two.
    let isOverdue = false;
    const cancel = after(MOMENT_MS, () => {
      isOverdue = true;
      this.#waiting.changed();
    });
    await this.#waiting.until(() => find().length || isOverdue).finally(cancel);
    const [timing, ...others] = find();
    // A service worker's answer shows no size, or the decoded one.
    if (!timing || timing.workerStart) return undefined;
    // Two requests for one URL cannot be told apart.
    if (others.some(({ encodedBodySize }) => encodedBodySize !== timing.encodedBodySize)) return undefined;
    return timing.encodedBodySize || undefined;
  }

  #remember(entries: PerformanceEntry[]): void {
    if (this.#entries.length > 2 * REMEMBERED) this.#entries.splice(0, this.#entries.length - REMEMBERED);
    for (const entry of entries) this.#entries.push(entry as PerformanceResourceTiming);
  }
}

const timings = new WeakMap<Network, Timings>();

/** The first call starts the watch. The browser itself keeps only the first 250 timings of a page. */
export function timingsOf(network: Network): Timings {
  const found = timings.get(network) ?? new Timings(network.signal);
  timings.set(network, found);
  return found;
}
