import { TarhaulError } from '../errors.js';

/** Throws unless the response's body is the file. */
export function checkResponse({ ok, status, type }: Response, entry: string): void {
  if (type === 'opaque' || type === 'opaqueredirect') {
    const message = 'the response is opaque. Allow CORS on the server, without mode "no-cors" or redirect "manual".';
    throw new TarhaulError('network', message, { entry });
  }
  if (!ok) throw new TarhaulError('http', `the server answered with status ${status}.`, { entry, status });
}

export function networkError(entry: string, cause: unknown, cut: boolean): TarhaulError {
  const message = cut
    ? 'the connection was lost during the download.'
    : 'the request failed. The server is unreachable, or it is on another origin and does not allow CORS.';
  return new TarhaulError('network', message, { entry, cause });
}

/** Content-Length. Only a hint: it counts encoded bytes, and a second origin may hide the encoding. */
export function lengthHint({ headers }: Response): number | undefined {
  const length = headers.get('content-length') ?? '';
  return /^\d+$/.test(length) ? +length : undefined;
}

/** The body's size, where every header is visible and none says that Content-Length counts something else. */
export function exactLength(response: Response): number | undefined {
  const { type, headers, body } = response;
  const plain = type === 'basic' && body && !headers.has('content-encoding') && !headers.has('transfer-encoding');
  return plain ? lengthHint(response) : undefined;
}

/** Last-Modified in seconds, if it fits a plain header: a server's clock must not change an archive's size. */
export function lastModified({ headers }: Response): number | undefined {
  const seconds = Math.floor(Date.parse(headers.get('last-modified') ?? '') / 1000);
  return seconds >= 0 && seconds < 2 ** 33 ? seconds : undefined;
}
