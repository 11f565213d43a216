import type { Awaitable } from '../platform/values.js';
import type { Waiting } from '../platform/waiting.js';
import { Timings } from './answers/timings.js';
import type { RequestOptions } from './request.js';
import type { RetryOptions } from './retry.js';
import { Concurrency } from './scheduler/concurrency.js';
import { Origin } from './scheduler/origin.js';

export interface DownloadOptions extends RequestOptions {
  /** How many times in a row a download is tried again without new bytes (5 by default), or more settings. */
  retry?: number | RetryOptions;
  /** Milliseconds without a byte before a download is tried again. 60,000 by default. */
  stallTimeout?: number;
  /**
   * Says whether a 2xx answer is the file, in place of the built-in guess that refuses login pages and the like.
   * False fails the entry with `http`. To look at the body, read a `clone()`.
   */
  validate?: (response: Response) => Awaitable<boolean>;
}

/** What the downloads of one job share. */
export class Network {
  readonly options: DownloadOptions;
  readonly waiting: Waiting;
  readonly concurrency = new Concurrency();
  readonly timings: Timings;
  paused = false;
  readonly #origins = new Map<string, Origin>();

  constructor(options: DownloadOptions, waiting: Waiting) {
    this.options = options;
    this.waiting = waiting;
    this.timings = new Timings(waiting);
  }

  /** URLs that are yet to be made count as one origin. */
  originOf(url: URL | undefined): Origin {
    const name = url?.origin ?? '';
    const origin = this.#origins.get(name) ?? new Origin();
    this.#origins.set(name, origin);
    return origin;
  }
}
