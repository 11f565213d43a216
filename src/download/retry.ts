import { isOffline } from '../engine.js';
import type { TarhaulError } from '../errors.js';
import { now, type Waiting } from '../waiting.js';
import type { Host } from './host.js';

/** When and how soon a download is tried again. */
export interface RetryOptions {
  /** How many times in a row without new bytes. 5 by default. */
  limit?: number;
  /** Milliseconds before the first retry, at most; doubled for each one after it. 500 by default. */
  delay?: number;
  /** The statuses that earn a retry. By default 408, 429, and 5xx other than 501, 505 and 511. */
  statusCodes?: number[];
}

const LONGEST_DELAY_MS = 30_000;
/** A server that asks for more patience than this has said no. */
const LONGEST_RETRY_AFTER_MS = 3_600_000;

const isPassing = (status: number): boolean => /^(408|429|5(?!01|05|11)\d\d)$/.test(`${status}`);

/** Retry-After in milliseconds (RFC 9110, section 10.2.3). A date is held against the server's clock, not ours. */
function retryAfter(headers: Headers | undefined): number {
  const value = headers?.get('retry-after') ?? '';
  return +value * 1000 || Date.parse(value) - (Date.parse(headers?.get('date') ?? '') || Date.now()) || 0;
}

/** Counts one download's failures, and waits between its attempts. */
export class Retry {
  readonly #options: RetryOptions;
  readonly #waiting: Waiting;
  readonly #host: Host;
  readonly #renewable: boolean;
  #failures = 0;
  #furthest = 0;
  #served = 0;

  /** @param renewable Every attempt gets a fresh URL. */
  constructor(option: number | RetryOptions | undefined, waiting: Waiting, host: Host, renewable: boolean) {
    this.#host = host;
    this.#renewable = renewable;
    this.#options = typeof option === 'number' ? { limit: option } : (option ?? {});
    this.#waiting = waiting;
  }

  get #limit(): number {
    return this.#options.limit ?? 5;
  }

  /** Whether several attempts have failed, and only one is left. */
  get lastChance(): boolean {
    return this.#failures > 1 && this.#failures >= this.#limit;
  }

  /** Only bytes that no earlier attempt had reached count as headway. */
  reached(bytes: number): void {
    if (bytes <= this.#furthest) return;
    this.#furthest = bytes;
    this.#failures = 0;
  }

  /** Resolves when the next attempt is due, or throws `error` if there is to be none. */
  async after(error: TarhaulError, headers: Headers | undefined): Promise<void> {
    const host = this.#host;
    const { delay = 500, statusCodes } = this.#options;
    const { status } = error;
    const expired = this.#renewable && (status === 401 || status === 403);
    const asked = retryAfter(headers);
    const passing = !status || expired || (statusCodes?.includes(status) ?? isPassing(status));
    if (!passing || !this.#limit || asked > LONGEST_RETRY_AFTER_MS) throw error;
    if (!status && isOffline()) {
      this.#failures = 0;
      return this.#waiting.until(() => !isOffline(), true);
    }
    if (this.#failures >= this.#limit) throw error;
    const backOff = Math.min(LONGEST_DELAY_MS, delay * 2 ** this.#failures) * (0.5 + Math.random() / 2);
    const wait = Math.max(asked, backOff);
    // A URL may have expired while it queued for a connection, so that calls for fewer requests too.
    const crowded = expired || status === 429 || status === 503;
    if (crowded) host.backOff(expired ? 0 : wait);
    // Being turned away by a host that serves others is mostly bad luck.
    this.#failures += crowded && host.served > this.#served ? 0.25 : 1;
    this.#served = host.served;
    const due = now() + wait;
    await this.#waiting.until(() => now() >= due, true);
  }
}
