// The retry rule: which failures earn another request, and when.

import { EXPIRED_STATUSES } from '../failures.js';
import type { RetryOptions } from '../options.js';
import {
  LONGEST_DELAY_MS,
  LONGEST_RETRY_AFTER_MS,
  OUTAGE_MS,
  RETRY_DELAY_MS,
  RETRY_LIMIT,
  UNANSWERED_MS,
} from '../tuning.js';

const RETRIED_STATUSES = [202, 408, 429];
const LASTING_SERVER_ERRORS = [501, 505, 511];
const CROWDED_STATUSES = [429, 503];
/** How a gateway, or a service worker, says that it has lost its own connection. */
const GATEWAY_STATUSES = [502, 503, 504];
/** No standard assigns the statuses from here on. Proxies such as Cloudflare use them for a server that is away. */
const FIRST_PROXY_STATUS = 520;
/** No wait changes these, whatever Retry-After says. Some rate limiters put that header on every response. */
const LASTING_CLIENT_ERRORS = [400, 401, 404, 405, 410];

/** One request that has failed. */
export interface Failure {
  error: unknown;
  /**
   * - `final`: no retry can help.
   * - `refused`: the answer itself is what was wrong.
   * - `unanswered`: the server is out of reach, or its refusal lacks CORS headers.
   * - `silent`: it stalled before its first byte.
   */
  kind: 'final' | 'refused' | 'unanswered' | 'silent' | 'cut';
  /** Of a refusal. */
  status?: number;
  retryAfter?: number;
}

export interface RetryWorld {
  now: number;
  /** From 0 to 1. */
  random: number;
  offline: boolean;
  retry: RetryOptions;
  /** A GET, which is safe to repeat whatever has happened to it. */
  repeatable: boolean;
  /** The app has given a Response, so there is no request to send. */
  isGiven: boolean;
  /** Every request gets a fresh URL. */
  renewable: boolean;
  /** The app's `fetch` may send a fresh token. */
  hasOwnFetch: boolean;
  /** Whether the origin has given any answer that the page could read, and how many files. */
  hasAnswered: boolean;
  served: number;
  /** Another file has waited out an outage in vain, and the origin has sent no file since. */
  isDown: boolean;
}

/** The failures since the last new byte. */
export interface Attempts {
  readonly failures: number;
  /** Those that count against the limit. */
  readonly strikes: number;
  /** Those that were silent. Each doubles the next wait for a first byte. */
  readonly silences: number;
  /** New bytes had come before them. */
  readonly hadHeadway: boolean;
  /** When the first was, and when the next request is due. */
  readonly since: number;
  readonly due: number;
  /** The last, and how things stood then. */
  readonly last?: Failure;
  readonly offline: boolean;
  readonly served: number;
}

export const NO_ATTEMPTS: Attempts = {
  failures: 0,
  strikes: 0,
  silences: 0,
  hadHeadway: false,
  since: 0,
  due: 0,
  offline: false,
  served: Infinity,
};

const asksToWait = ({ status = 0, retryAfter }: Failure): boolean =>
  retryAfter !== undefined && status >= 400 && !LASTING_CLIENT_ERRORS.includes(status);

/** The origin wants fewer requests. */
export const isCrowded = (failure: Failure): boolean =>
  CROWDED_STATUSES.includes(failure.status ?? 0) || asksToWait(failure);

/** Whether this failure comes after all the time that an outage is given. */
export const outlastsOutage = ({ failures, since }: Attempts, failure: Failure, { now, isDown }: RetryWorld): boolean =>
  mayBeOutage(failure) && (isDown || (failures > 0 && now - since >= OUTAGE_MS));

export const isDue = ({ due, offline }: Attempts, world: RetryWorld): boolean =>
  world.now >= due || (offline && !world.offline);

/** Whether only the hope that this is an outage keeps the file alive, and has done so for a while. */
export function suspectsRefusal({ last, strikes, since }: Attempts, { now, retry }: RetryWorld): boolean {
  const isOverdue = retry.limit === undefined && strikes > RETRY_LIMIT && now - since >= UNANSWERED_MS;
  return last?.kind === 'unanswered' && isOverdue;
}

/** Gives `undefined` where there is to be no further request. */
export function afterFailure(before: Attempts, failure: Failure, world: RetryWorld): Attempts | undefined {
  const { limit = RETRY_LIMIT, delay = RETRY_DELAY_MS } = world.retry;
  const { now, served } = world;
  if (!limit || !earnsRetry(failure, before, world)) return undefined;

  // The browser can be wrong about being offline, so requests go on. They just do not count.
  const offline = world.offline && (failure.kind !== 'refused' || isGatewayError(failure));
  const since = offline || !before.failures ? now : before.since;
  const isRecent = now - since < OUTAGE_MS;
  // Being turned away by a server that serves others is bad luck.
  const isBadLuck = isRecent && isCrowded(failure) && served > before.served;
  const strikes = offline ? 0 : before.strikes + (isBadLuck ? 0 : 1);
  const mayReturn = isRecent && world.hasAnswered && !world.isDown;
  const isPatient = mayReturn && world.retry.limit === undefined && mayBeOutage(failure);
  if (strikes > limit && !isPatient) return undefined;

  const backOff = Math.min(LONGEST_DELAY_MS, delay * 2 ** before.failures) * (0.5 + world.random / 2);
  // After headway no timer is set: a tab that has long been hidden gets one a minute.
  const wait = before.hadHeadway && failure.kind !== 'refused' ? 0 : Math.max(failure.retryAfter ?? 0, backOff);
  return {
    failures: before.failures + 1,
    strikes,
    silences: before.silences + Number(failure.kind === 'silent'),
    hadHeadway: false,
    since,
    due: now + wait,
    last: failure,
    offline,
    served,
  };
}

const isGatewayError = ({ status = 0 }: Failure): boolean =>
  GATEWAY_STATUSES.includes(status) || status >= FIRST_PROXY_STATUS;

const mayBeOutage = (failure: Failure): boolean =>
  failure.kind === 'unanswered' || failure.status === 429 || isGatewayError(failure);

function earnsRetry(failure: Failure, before: Attempts, world: RetryWorld): boolean {
  const { kind, status = 0, retryAfter } = failure;
  const { statusCodes } = world.retry;
  if (kind === 'final' || world.isGiven || (retryAfter ?? 0) > LONGEST_RETRY_AFTER_MS) return false;
  if (status === 401 && world.hasOwnFetch && before.last?.status !== 401) return true;
  // A server that says 429 has not acted on the request.
  if (!world.repeatable && status !== 429) return false;
  if (kind !== 'refused' || (world.renewable && EXPIRED_STATUSES.includes(status))) return true;
  if (statusCodes) return statusCodes.includes(status);
  if (asksToWait(failure)) return true;
  return RETRIED_STATUSES.includes(status) || (status >= 500 && !LASTING_SERVER_ERRORS.includes(status));
}
