// The errors of a download.
import { isBehindServiceWorker } from '../platform/browser-faults.js';
import { statusOf, TarhaulError, withoutQueries } from '../platform/errors.js';
import { type Answer, errorCodeIn } from './answers/response.js';

/** How servers refuse a link that has run out. S3 says 400 for a session token. */
export const EXPIRED_STATUSES = [400, 401, 403, 410];

/** The codes of a request that has failed. */
export const REQUEST_CODES = ['http', 'network', 'stalled'];

const RENEW = 'If the link has expired, pass src as a function that returns a new one.';
const CREDENTIALS =
  'With credentials "include", CORS refuses "Access-Control-Allow-Origin: *", even after a redirect. Try "same-origin".';
const WORKER = 'A service worker may be responding from a cache of "no-cors" responses.';

/** What about a request may explain why it failed. */
export interface Clues {
  /** The URL has a query, and is the same for every request. */
  mayBeSigned?: boolean;
  includesCredentials?: boolean;
}

/**
 * Why a response holds no file at all, if it does not.
 * @param head The first bytes of its body, where they have been read.
 */
export function refusalOf(
  { status, type }: Answer,
  entry: string,
  { mayBeSigned, head }: Clues & { head?: Uint8Array } = {},
): TarhaulError | undefined {
  if (type === 'opaque' || type === 'opaqueredirect') {
    const message =
      'the response is opaque. Allow CORS on the server, and do not use mode "no-cors" or redirect "manual".';
    return new TarhaulError('network', withHints(message, {}), { entry });
  }
  if (status >= 200 && status < 300) return undefined;
  const code = errorCodeIn(head);
  const advice = mayBeSigned && EXPIRED_STATUSES.includes(status) ? ` ${RENEW}` : '';
  const message = `the server responded with status ${status}${code ? ` (${code})` : ''}.${advice}`;
  // A bucket has no login that a user could go to.
  const fault = code && (status === 400 || status === 403) ? 'refused' : undefined;
  return new TarhaulError('http', message, { entry, status, fault });
}

/** A page sees the same error for all of these causes. */
const withHints = (message: string, { mayBeSigned, includesCredentials }: Clues): string =>
  [message, mayBeSigned && RENEW, includesCredentials && CREDENTIALS, isBehindServiceWorker() && WORKER]
    .filter(Boolean)
    .join(' ');

/** For a file that gets no response while its origin sends other files. */
export function refusedUnseen(entry: string, cause: unknown, clues: Clues): TarhaulError {
  const message = 'the server sends other files, but not this one. Its error response probably lacks CORS headers.';
  return new TarhaulError('network', withHints(message, { ...clues, mayBeSigned: true }), {
    entry,
    cause,
    fault: 'refused',
  });
}

/** For a signed link that gets no response for longer than an outage lasts. */
export function probablyExpired(entry: string, cause: unknown, clues: Clues): TarhaulError {
  const message =
    'the server no longer responds. Some servers refuse an expired link without CORS headers, which looks the same.';
  return new TarhaulError('network', withHints(message, clues), { entry, cause, fault: 'refused' });
}

export const connectionLost = (entry: string, cause?: unknown): TarhaulError =>
  new TarhaulError('network', 'the connection was lost.', { entry, cause, fault: 'dropped' });

/** @param hasResponded Its origin has responded to other requests, so it does allow CORS. */
export function noAnswer(entry: string, cause: unknown, hasResponded: boolean, clues: Clues): TarhaulError {
  const message = hasResponded
    ? 'the server has stopped responding, or the browser hides its response.'
    : 'the server could not be reached. It may be down, or it may not allow CORS.';
  const fault = hasResponded ? 'dropped' : undefined;
  return new TarhaulError('network', withHints(message, clues), { entry, cause, fault });
}

/** For a function of the app's that makes requests. What it throws counts as a network fault, unless it has a status. */
export function functionThrew(entry: string, name: 'src' | 'fetch', cause: unknown): TarhaulError {
  const status = statusOf(cause);
  const message = `its ${name} function threw ${withoutQueries(`${cause}`)}`;
  // A fresh URL is the cure for these statuses, and it is what has just been refused.
  const isFinal = name === 'src' && EXPIRED_STATUSES.includes(status ?? 0);
  return new (isFinal ? FinalError : TarhaulError)(status ? 'http' : 'network', message, { entry, status, cause });
}

export const onlyAPart = (entry: string, status: number): TarhaulError =>
  new TarhaulError('http', 'the server sent only a part of the file.', { entry, status });

export const stalled = (entry: string, milliseconds: number): TarhaulError =>
  new TarhaulError('stalled', `no data arrived for ${milliseconds} ms (stallTimeout).`, { entry });

/** A fault of the network or the server that no retry can mend. */
export class FinalError extends TarhaulError {}

export const keepsChanging = (entry: string): TarhaulError =>
  new FinalError('network', 'it keeps changing on the server.', { entry, fault: 'changed' });

/** The start of another version has been read. */
export class FileChanged extends FinalError {
  constructor(entry: string) {
    super('network', 'it changed on the server after its first bytes were written to the output. Try again.', {
      entry,
      fault: 'changed',
    });
  }
}

/** Whether only the requests have failed, so that later ones could carry on from the bytes so far. */
export const leavesBytesUsable = (error: unknown): error is TarhaulError =>
  error instanceof TarhaulError && REQUEST_CODES.includes(error.code) && !(error instanceof FileChanged);
