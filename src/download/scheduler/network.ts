import { now, Waiting } from '../../platform/waiting.js';
import type { NetworkOptions } from '../options.js';
import { Concurrency } from './concurrency.js';
import { type Limits, Origin } from './origin.js';

/** What the downloads of one job share. */
export class Network implements Limits {
  readonly options: NetworkOptions;
  readonly signal: AbortSignal;
  readonly concurrency = new Concurrency();
  /** Those that are under way. */
  readonly downloads = new Set<{ review(): void }>();
  /** The entries that are loading, and their requests for bytes beyond one each. */
  loading = 0;
  further = 0;
  /** For what waits for the end of a pause. */
  readonly resumed: Waiting;
  readonly #origins = new Map<string, Origin>();
  #paused = false;
  #lastPaused = 0;

  constructor(options: NetworkOptions, signal: AbortSignal) {
    this.options = options;
    this.signal = signal;
    this.resumed = new Waiting(signal);
  }

  get paused(): boolean {
    return this.#paused;
  }

  set paused(paused: boolean) {
    if (this.#paused) this.#lastPaused = now();
    this.#paused = paused;
    for (const each of [...this.downloads, ...this.#origins.values()]) each.review();
    this.resumed.changed();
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

  get allowsEntry(): boolean {
    if (this.#paused) return false;
    return this.options.concurrency ? this.allowsFurther : this.loading < this.concurrency.limit(now());
  }

  /** URLs that are yet to be made count as one origin. A blob: URL has its page's, but uses no connection to it. */
  originOf(url: URL | undefined): Origin {
    const name = url?.protocol === 'blob:' ? 'null' : (url?.origin ?? '');
    const origin = this.#origins.get(name) ?? new Origin(name, this);
    this.#origins.set(name, origin);
    return origin;
  }
}
