import type { Awaitable } from '../platform/values.js';
import type { Waiting } from '../platform/waiting.js';
import type { RequestOptions } from './request.js';
import type { RetryOptions } from './retry.js';
import { Concurrency } from './scheduler/concurrency.js';
import { Origin } from './scheduler/origin.js';

export interface NetworkOptions extends RequestOptions {
  /** How many times in a row a download is tried again without new bytes (5 by default), or more settings. */
  retry?: number | RetryOptions;
  /** The most requests at once, for all files together. The default adapts to their sizes and the server's answers. */
  concurrency?: number;
  /** The most requests at once for one file. By default up to 6, where they help. With 1, never a second. */
  connections?: number;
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
  readonly options: NetworkOptions;
  readonly waiting: Waiting;
  readonly concurrency = new Concurrency();
  paused = false;
  /** Requests for bytes that are under way. */
  active = 0;
  readonly #origins = new Map<string, Origin>();

  constructor(options: NetworkOptions, waiting: Waiting) {
    this.options = options;
    this.waiting = waiting;
  }

  /** URLs that are yet to be made count as one origin. */
  originOf(url: URL | undefined): Origin {
    const name = url?.origin ?? '';
    const origin = this.#origins.get(name) ?? new Origin();
    this.#origins.set(name, origin);
    return origin;
  }
}
