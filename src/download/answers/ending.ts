// Whether a body that the browser calls complete really is.

import { endsClosingChunksQuietly, endsCutBodiesQuietly, endsCutChunksQuietly } from '../../platform/browser-faults.js';
import { KiB } from '../../platform/bytes.js';
import { contentLength, countsBody, isEncoded, isHttp1 } from './response.js';

/** A `likely` end is doubted only where Resource Timing, `size` or `integrity` speaks against it. */
export type Ending = 'whole' | 'likely' | 'doubtful' | 'cut';

/** Content that will not compress grows by a header and a few bytes a block, and by no more than this. */
const mostGrowth = (length: number): number => KiB + length / 100;

/** For a body that was to be the whole file, and has ended without an error after `size` decoded bytes. */
export function endingOf(response: Response, size: number): Ending {
  const length = contentLength(response);
  if (!response.body || response.status === 204) return 'whole';
  const isFetched = response.url.startsWith('http');
  if (length === undefined) return isFetched ? endingWithoutLength(response, size) : 'whole';
  if (countsBody(response)) return size < length ? 'cut' : 'whole';
  if (size === length && !isEncoded(response)) return 'whole';
  // Over HTTP/2 a proxy whose upstream dies may end the body cleanly, and no browser holds that against the length.
  if (!endsCutBodiesQuietly() && (isHttp1(response) || !isFetched)) return 'whole';
  // A Response that the app made may carry the headers of anything.
  if (isFetched && size + mostGrowth(size) < length) return 'cut';
  return size < length || endsCutBodiesQuietly() ? 'doubtful' : 'likely';
}

/** HTTP/1 may end a body by closing the connection, which is just what a cut does. */
function endingWithoutLength(response: Response, size: number): Ending {
  const { type, headers } = response;
  const closes = /close/i.test(headers.get('connection') ?? '');
  if (endsCutChunksQuietly() || (closes && endsClosingChunksQuietly())) return 'doubtful';
  if (!isHttp1(response) || headers.has('transfer-encoding')) return 'whole';
  // Another origin hides Transfer-Encoding, and nearly always has one. But a cut inside the headers leaves no byte.
  return type === 'basic' || !size ? 'doubtful' : 'likely';
}
