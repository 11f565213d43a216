import type { Awaitable } from '../platform/values.js';

/** When and how soon a download is tried again. */
export interface RetryOptions {
  /** How many times in a row without new bytes. By default 5, and for 3 minutes where a server is away or busy. */
  limit?: number;
  /** Milliseconds before the first retry, at most; doubled for each one after it. 500 by default. */
  delay?: number;
  /** The statuses that earn a retry. By default 202, 408, 429, 5xx other than 501, 505 and 511, and a few more with Retry-After. */
  statusCodes?: number[];
}

export interface RequestOptions {
  /** Applied to every request. A Request's own headers win over these. */
  fetchOptions?: RequestInit;
  /** A fetch of the app's own. It must honour `init.signal`. */
  fetch?: (input: string | Request, init: RequestInit) => Promise<Response>;
}

export interface NetworkOptions extends RequestOptions {
  /** How many times in a row a download is tried again without new bytes (5 by default), or more settings. */
  retry?: number | RetryOptions;
  /** The most downloads at once, for all files together. The default adapts to their sizes and the server's answers. */
  concurrency?: number;
  /** The most requests at once for one file. By default up to 6, where they help. With 1, never a second. */
  connections?: number;
  /** The least time, in milliseconds, between the starts of two requests to one origin. */
  requestInterval?: number;
  /** With `false`, a resume uses the files that it has finished without asking the server whether they have changed. */
  revalidate?: boolean;
  /** Milliseconds without a byte before a download is tried again. 60,000 by default. */
  stallTimeout?: number;
  /**
   * Says whether a 2xx answer is the file, in place of the built-in guess that refuses login pages and the like.
   * False fails the entry with `http`. To look at the body, read a `clone()`.
   */
  validate?: (response: Response) => Awaitable<boolean>;
}
