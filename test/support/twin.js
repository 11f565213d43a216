// A file with a precompressed twin. Browsers ask for every range without an encoding, so only a plain request gets it.
import { gzipSync } from 'node:zlib';
import { content } from './content.js';
import { HIDDEN, OLD, scripted } from './downloads.js';

/** What a page on another origin sees of the two. Neither shows it Content-Encoding or Content-Range. */
export const ONE_ETAG = { ...HIDDEN, 'access-control-expose-headers': 'ETag' };
export const ONE_DATE = HIDDEN;

export const withTwin = (original) => ({ original, packed: gzipSync(original, { level: 1 }) });

/** Text whose twin is a little over half as long. */
export const textWithTwin = (size) => withTwin(Buffer.from(content('table', size / 2).toString('hex')));

/** Serves /table.csv under one ETag and one date, as WhiteNoise does. `script` is as for `scripted`. */
export const serveTwin = (site, { original, packed }, cors, script = () => {}) =>
  scripted(site, 'table.csv', (request, count) => {
    const isPlain = !request.headers.range;
    const bytes = isPlain ? packed : original;
    const headers = { ...cors, 'content-type': 'text/csv', ...(isPlain && { 'content-encoding': 'gzip' }) };
    return { bytes, size: bytes.length, etag: '"both"', modified: OLD, headers, ...script(request, count) };
  });

/** Options for `sendFile` that send `bytes` in steps, with a wait after each. */
export const inSteps = (bytes, step, delay) => ({
  bytes: undefined,
  step,
  delay,
  *chunks(_, from, to) {
    for (let at = from; at < to; at += step) yield bytes.subarray(at, Math.min(to, at + step));
  },
});
