// The errors of a download.
import { isBehindServiceWorker } from '../platform/browser-faults.js';
import { statusOf, TarhaulError, withoutQueries } from '../platform/errors.js';
import type { Answer } from './answers/response.js';

/** How servers refuse a link that has run out. S3 says 400 for a session token. */
export const EXPIRED_STATUSES = [400, 401, 403, 410];

/** The codes of a request that has failed. */
export const REQUEST_CODES = ['http', 'network', 'stalled'];

const RENEW = 'If its link expires, give src as a function that makes a new one.';
const WORKER = 'A service worker may be answering from a cache of "no-cors" responses.';

/** Why an answer holds no file at all, if it does not. */
export function refusalOf({ status, type }: Answer, entry: string, mayBeSigned = false): TarhaulError | undefined {
  if (type === 'opaque' || type === 'opaqueredirect') {
    const message = 'the response is opaque. Allow CORS, without mode "no-cors" or redirect "manual".';
    return new TarhaulError('network', withWorker(message), { entry });
  }
  if (status >= 200 && status < 300) return undefined;
  const advice = mayBeSigned && EXPIRED_STATUSES.includes(status) ? ` ${RENEW}` : '';
  return new TarhaulError('http', `the server answered with status ${status}.${advice}`, { entry, status });
}

/** To a request with CORS, a worker's opaque answer looks like any other network error. */
const withWorker = (message: string): string => (isBehindServiceWorker() ? `${message} ${WORKER}` : message);

/** For a file that gets no answer while its origin answers for others. */
export function refusedUnseen(entry: string, cause: unknown): TarhaulError {
  const message = `the server answers for other files, but refuses this one without CORS headers. ${RENEW}`;
  return new TarhaulError('network', withWorker(message), { entry, cause, fault: 'refused' });
}

export const connectionLost = (entry: string, cause?: unknown): TarhaulError =>
  new TarhaulError('network', 'the connection was lost.', { entry, cause, fault: 'dropped' });

/** @param answeredBefore Its origin has answered other requests, so it does allow CORS. */
export function noAnswer(entry: string, cause: unknown, answeredBefore: boolean): TarhaulError {
  const message = answeredBefore
    ? 'the server has stopped answering, or hides its error.'
    : 'the server is unreachable, or does not allow CORS.';
  return new TarhaulError('network', withWorker(message), {
    entry,
    cause,
    fault: answeredBefore ? 'dropped' : undefined,
  });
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
  new TarhaulError('stalled', `no byte arrived for ${milliseconds} ms (stallTimeout).`, { entry });

/** A fault of the network or the server that no retry can mend. */
export class FinalError extends TarhaulError {}

export const keepsChanging = (entry: string): TarhaulError =>
  new FinalError('network', 'it keeps changing on the server.', { entry, fault: 'changed' });

/** The start of another version has been read. */
export class FileChanged extends FinalError {
  constructor(entry: string) {
    super('network', 'it changed on the server after a part had been used. Try again.', { entry, fault: 'changed' });
  }
}

/** Whether only the requests have failed, so that later ones could carry on from the bytes so far. */
export const leavesBytesUsable = (error: unknown): error is TarhaulError =>
  error instanceof TarhaulError && REQUEST_CODES.includes(error.code) && !(error instanceof FileChanged);
