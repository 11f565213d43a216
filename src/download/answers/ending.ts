// Whether a body that the browser calls complete really is.

import { endsCutBodiesQuietly, endsCutChunksQuietly } from '../../platform/browser-faults.js';
import { KiB } from '../../platform/bytes.js';
import { contentLength, countsBody, isEncoded } from './response.js';
import type { Timings } from './timings.js';

/** A `likely` end is doubted only where `size` or `integrity` speaks against it. */
export type Ending = 'whole' | 'likely' | 'doubtful' | 'cut';

/** Content that will not compress grows by a header and a few bytes a block, and by no more than this. */
const mostGrowth = (length: number): number => KiB + length / 100;

/**
 * For a body that was to be the whole file, and has ended without an error after `size` decoded bytes.
 * @param asked What was asked for, and when.
 */
export async function endingOf(
  response: Response,
  size: number,
  asked: { url: string | undefined; since: number },
  timings: Timings,
): Promise<Ending> {
  const length = contentLength(response);
  if (!response.body) return 'whole';
  if (length === undefined) return response.url.startsWith('http') ? endingWithoutLength(response) : 'whole';
  if (countsBody(response)) return size < length ? 'cut' : 'whole';
  if (!endsCutBodiesQuietly() || (size === length && !isEncoded(response))) return 'whole';
  // A Response that the app made may carry the headers of anything.
  if (response.url && size + mostGrowth(size) < length) return 'cut';
  const arrived = await timings.encodedSize([asked.url, response.url], asked.since);
  if (arrived === undefined) return 'doubtful';
  return arrived < length ? 'cut' : 'whole';
}

/** HTTP/1 may end a body by closing the connection, which is just what a cut does. Later versions have no status text. */
function endingWithoutLength({ type, statusText, headers }: Response): Ending {
  if (endsCutChunksQuietly()) return 'doubtful';
  if (!statusText || headers.has('transfer-encoding') || headers.has('x-firefox-spdy')) return 'whole';
  // Another origin hides Transfer-Encoding, and nearly always has one.
  return type === 'basic' ? 'doubtful' : 'likely';
}
