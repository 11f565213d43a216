// The retry rule: which failures earn another request, and when.

import { claimsOffline } from '../platform/browser-faults.js';
import { TarhaulError } from '../platform/errors.js';
import { now } from '../platform/waiting.js';
import { type Answer, retryAfter } from './answers/response.js';
import type { Connection } from './connection.js';
import type { Origin } from './scheduler/origin.js';

/** When and how soon a download is tried again. */
export interface RetryOptions {
  /** How many times in a row without new bytes. By default 5, and for 3 minutes where a server has stopped answering. */
  limit?: number;
  /** Milliseconds before the first retry, at most; doubled for each one after it. 500 by default. */
  delay?: number;
  /** The statuses that earn a retry. By default 202, 408, 429, 5xx other than 501, 505 and 511, and any with Retry-After. */
  statusCodes?: number[];
}

const DEFAULT_LIMIT = 5;
const DEFAULT_DELAY_MS = 500;
const LONGEST_DELAY_MS = 30_000;
/** A server that asks for more patience than this has said no. */
const LONGEST_RETRY_AFTER_MS = 3_600_000;
/** How long a server that has answered before may be out of reach: a restart, or a change of network. */
const OUTAGE_MS = 180_000;
/** Being turned away by a server that serves others is mostly bad luck, so it counts for this much of a failure. */
const BAD_LUCK = 0.25;

const RETRIED_CODES = ['http', 'network', 'stalled'];
const RETRIED_STATUSES = [202, 408, 429];
const LASTING_SERVER_ERRORS = [501, 505, 511];
const CROWDED_STATUSES = [429, 503];
/** How servers refuse a link that has run out. S3 says 400 for a session token. */
const EXPIRED_STATUSES = [400, 401, 403, 410];

/** One request that has failed. */
export interface Failure {
  error: TarhaulError;
  /** When it went out. */
  sent: number;
  /** The answer, where the answer itself is what was wrong. */
  refusal?: Answer;
  /** The browser gave no answer: the server is out of reach, or its refusal lacks CORS headers. */
  unanswered: boolean;
}

/** Whether this is a fault of the network or the server at all. */
export const isRetryable = (fault: unknown): fault is TarhaulError =>
  fault instanceof TarhaulError && RETRIED_CODES.includes(fault.code);

/** @param accepted The answer had been taken for the file. */
export function failureOf(error: TarhaulError, { response, opened }: Connection, accepted: boolean): Failure {
  const isRefusal = (error.code === 'http' && !accepted) || !!response?.type.startsWith('opaque');
  const unanswered = !response && error.code === 'network';
  return { error, sent: opened, refusal: isRefusal ? response : undefined, unanswered };
}

/** Counts one download's failures, and says when its next request is due. */
export class Retry {
  /** The last failure, until bytes arrive again. */
  error: TarhaulError | undefined;
  readonly #options: RetryOptions;
  readonly #origin: Origin;
  readonly #renewable: boolean;
  /** Failures since the last new byte: those that count against the limit, and all of them. */
  #strikes = 0;
  #failures = 0;
  #failingSince = 0;
  #madeHeadway = false;
  #due = 0;
  #waitsForNetwork = false;
  #served: number;
  /** How many requests were under way when this one got no answer. */
  #crowd = 0;

  /** @param renewable Every request gets a fresh URL. */
  constructor(option: number | RetryOptions | undefined, origin: Origin, renewable: boolean) {
    this.#options = typeof option === 'number' ? { limit: option } : (option ?? {});
    this.#origin = origin;
    this.#served = origin.served;
    this.#renewable = renewable;
  }

  get isDue(): boolean {
    return now() >= this.#due || (this.#waitsForNetwork && !claimsOffline());
  }

  /** A request has been answered with the file. */
  answered(): void {
    // Only now is it clear that the refusal before was no 404 without CORS headers.
    if (this.#crowd > 1) this.#origin.wasCrowded(this.#crowd);
    this.#crowd = 0;
  }

  /** New bytes have arrived. */
  headway(): void {
    this.#strikes = this.#failures = 0;
    this.#madeHeadway = true;
  }

  /** Sets the time of the next request. Gives false if there is to be none. */
  failed(failure: Failure): boolean {
    const { limit = DEFAULT_LIMIT, delay = DEFAULT_DELAY_MS } = this.#options;
    const { error, sent, refusal, unanswered } = failure;
    const asked = refusal && retryAfter(refusal);
    if (!limit || (refusal && !this.#isRetried(refusal.status, asked))) return false;
    if (!this.#failures) this.#failingSince = now();
    // The browser can be wrong about being offline, so requests go on. They just do not count.
    this.#waitsForNetwork = !refusal && claimsOffline();
    if (this.#waitsForNetwork) [this.#strikes, this.#failingSince] = [0, now()];
    if (this.#strikes >= limit) return false;

    const backOff = Math.min(LONGEST_DELAY_MS, delay * 2 ** this.#failures) * (0.5 + Math.random() / 2);
    // After headway no timer is set: a tab that has long been hidden gets one a minute.
    const wait = this.#madeHeadway && !refusal ? 0 : Math.max(asked ?? 0, backOff);
    const status = refusal?.status ?? 0;
    const expired = this.#isExpired(status);
    const crowded = CROWDED_STATUSES.includes(status) || (asked !== undefined && status >= 400);
    // A URL may have expired while it queued for a connection, so that calls for fewer requests too.
    if (crowded || expired) this.#origin.backOff(crowded ? wait : 0, sent);
    this.#crowd = unanswered && !this.#waitsForNetwork ? this.#origin.active + 1 : 0;
    this.#strikes += this.#weigh(crowded || expired, unanswered);
    this.#failures++;
    this.#madeHeadway = false;
    this.#due = now() + wait;
    this.error = error;
    return true;
  }

  /** How much a failure counts against the limit. */
  #weigh(turnedAway: boolean, unanswered: boolean): number {
    const { served, answered } = this.#origin;
    const servesOthers = served > this.#served;
    this.#served = served;
    if (this.#waitsForNetwork) return 0;
    if (servesOthers) return turnedAway || unanswered ? BAD_LUCK : 1;
    const isPatient = this.#options.limit === undefined && now() - this.#failingSince < OUTAGE_MS;
    return unanswered && answered && isPatient ? 0 : 1;
  }

  #isRetried(status: number, asked: number | undefined): boolean {
    const { statusCodes } = this.#options;
    if ((asked ?? 0) > LONGEST_RETRY_AFTER_MS) return false;
    if (this.#isExpired(status)) return true;
    if (statusCodes) return statusCodes.includes(status);
    if (asked !== undefined && status >= 400) return true;
    return RETRIED_STATUSES.includes(status) || (status >= 500 && !LASTING_SERVER_ERRORS.includes(status));
  }

  #isExpired(status: number): boolean {
    return this.#renewable && EXPIRED_STATUSES.includes(status);
  }
}
