// What a server responds, as plain data. Nothing in this folder does I/O or reads a clock, so the loopback server, the
// chaos runs and the simulator all share it.
import { bendRange, requestedRange } from './ranges.js';

/**
 * The response to a GET for a file: `{ status, headers, start, end }`, whose body is the file from `start` to `end`.
 * @param file Its `size`, and how the server treats it:
 * - `etag`, `modified` and `type` are the values of those headers.
 * - `ranges: false` neither announces ranges nor sends them. `bend` is as for `bendRange`.
 * - `ifRange` is 'strict', 'accepts weak' or 'ignored'.
 * - `length: false` leaves out Content-Length.
 * @param headers Those of the request, by their names in lower case.
 */
export function fileResponse(file, headers) {
  const { size, etag, modified, type = 'application/octet-stream', ranges = true, length = true, bend } = file;
  const validators = { ...(etag && { etag }), ...(modified && { 'last-modified': modified }) };
  if (etag && headers['if-none-match'] === etag) return { status: 304, headers: validators, start: 0, end: 0 };

  const range = ranges && requestedRange(file, headers);
  const part = range && bendRange(range, bend);
  if (part?.status === 416) return { ...part, headers: { 'content-range': `bytes */${size}` } };

  const { status, start, end } = part || { status: 200, start: 0, end: size };
  return {
    status,
    start,
    end,
    headers: {
      'content-type': type,
      ...validators,
      ...(ranges && { 'accept-ranges': 'bytes' }),
      ...(length && { 'content-length': end - start }),
      ...(part && { 'content-range': `bytes ${start}-${end - 1}/${size}` }),
    },
  };
}

function page(status, type, text) {
  const body = Buffer.from(text);
  return { status, headers: { 'content-type': type, 'content-length': body.length }, body };
}

/** What a server sends with status 200 in place of a file, once the user's login has expired. */
export const loginPage = () => page(200, 'text/html', '<!doctype html><title>Log in</title>');

/** Gives `{ status, headers, body }`. `retryAfter` is in seconds. */
export function errorPage(status, { html = false, retryAfter } = {}) {
  const response = html ? page(status, 'text/html', `<h1>${status}</h1>`) : page(status, 'text/plain', `${status}`);
  if (retryAfter) response.headers['retry-after'] = retryAfter;
  return response;
}
