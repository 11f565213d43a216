// The errors of a download.
import { TarhaulError } from '../platform/errors.js';
import type { Answer } from './answers/response.js';

/** Why an answer holds no file at all, if it does not. */
export function refusalOf({ status, type }: Answer, entry: string): TarhaulError | undefined {
  if (type === 'opaque' || type === 'opaqueredirect') {
    const message = 'the response is opaque. Allow CORS, without mode "no-cors" or redirect "manual".';
    return new TarhaulError('network', message, { entry });
  }
  if (status >= 200 && status < 300) return undefined;
  return new TarhaulError('http', `the server answered with status ${status}.`, { entry, status });
}

export const connectionLost = (entry: string, cause?: unknown): TarhaulError =>
  new TarhaulError('network', 'the connection was lost.', { entry, cause });

/** @param answeredBefore Its origin has answered other requests, so it does allow CORS. */
export function noAnswer(entry: string, cause: unknown, answeredBefore: boolean): TarhaulError {
  const message = answeredBefore
    ? 'the server has stopped answering, or hides its error.'
    : 'the server is unreachable, or does not allow CORS.';
  return new TarhaulError('network', message, { entry, cause });
}

/** For a function of the app's that makes requests: what it throws may pass, as a network fault does. */
export function functionThrew(entry: string, name: 'src' | 'fetch', cause: unknown): TarhaulError {
  const withoutQueries = `${cause}`.replace(/\?\S+/g, '');
  return new TarhaulError('network', `its ${name} function threw ${withoutQueries}`, { entry, cause });
}

export const onlyAPart = (entry: string, status: number): TarhaulError =>
  new TarhaulError('http', 'the server sent only a part of the file.', { entry, status });

/** The start of another version has been passed on. */
export class FileChanged extends TarhaulError {
  constructor(entry: string) {
    super('network', 'it changed on the server after a part had been used. Try again.', { entry });
  }
}
