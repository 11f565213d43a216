import { now } from '../../platform/waiting.js';
import type { NetworkOptions } from '../options.js';
import { Concurrency } from './concurrency.js';
import { type Limits, Origin } from './origin.js';

/** What the downloads of one job share. */
export class Network implements Limits {
  readonly options: NetworkOptions;
  readonly signal: AbortSignal;
  readonly concurrency = new Concurrency();
  /** The downloads and queues that must hear of a pause, and of its end. */
  readonly watchers = new Set<{ review(): void }>();
  /** The entries that are loading, and their requests for bytes beyond one each. */
  loading = 0;
  further = 0;
  readonly #origins = new Map<string, Origin>();
  #paused = false;
  #holds = 0;
  #lastPaused = 0;

  constructor(options: NetworkOptions, signal: AbortSignal) {
    this.options = options;
    this.signal = signal;
  }

  get paused(): boolean {
    return this.#paused;
  }

  set paused(paused: boolean) {
    if (this.#paused) this.#lastPaused = now();
    this.#paused = paused;
    for (const each of [...this.watchers, ...this.#origins.values()]) each.review();
  }

  /** Whether no further entry may start. Those under way go on. */
  get isHeld(): boolean {
    return this.#holds > 0;
  }

  holdStarts<T>(work: () => Promise<T>): Promise<T> {
    this.#holds++;
    return work().finally(() => {
      if (!--this.#holds) for (const each of [...this.watchers]) each.review();
    });
  }

  get lastPaused(): number {
    return this.#paused ? now() : this.#lastPaused;
  }

  get requestInterval(): number {
    return this.options.requestInterval ?? 0;
  }

  get allowsFurther(): boolean {
    return this.loading + this.further < (this.options.concurrency ?? Infinity);
  }

  /** URLs that are yet to be made count as one origin. A blob: URL has its page's, but uses no connection to it. */
  originOf(url: URL | undefined): Origin {
    const name = url?.protocol === 'blob:' ? 'null' : (url?.origin ?? '');
    const origin = this.#origins.get(name) ?? new Origin(name, this);
    this.#origins.set(name, origin);
    return origin;
  }
}
