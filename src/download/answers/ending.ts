// Whether a body that the browser calls complete really is.

import { endsCutBodiesQuietly, endsCutChunksQuietly } from '../../platform/browser-faults.js';
import { KiB } from '../../platform/bytes.js';
import { contentLength, countsBody, isEncoded, isHttp1 } from './response.js';

/** A `likely` end is doubted only where `size` or `integrity` speaks against it. */
export type Ending = 'whole' | 'likely' | 'doubtful' | 'cut';

/** Content that will not compress grows by a header and a few bytes a block, and by no more than this. */
const mostGrowth = (length: number): number => KiB + length / 100;

/** For a body that was to be the whole file, and has ended without an error after `size` decoded bytes. */
export function endingOf(response: Response, size: number): Ending {
  const length = contentLength(response);
  if (!response.body) return 'whole';
  if (length === undefined) return response.url.startsWith('http') ? endingWithoutLength(response) : 'whole';
  if (countsBody(response)) return size < length ? 'cut' : 'whole';
  if (!endsCutBodiesQuietly() || (size === length && !isEncoded(response))) return 'whole';
  // A Response that the app made may carry the headers of anything.
  return response.url && size + mostGrowth(size) < length ? 'cut' : 'doubtful';
}

/** HTTP/1 may end a body by closing the connection, which is just what a cut does. */
function endingWithoutLength(response: Response): Ending {
  const { type, headers } = response;
  if (endsCutChunksQuietly()) return 'doubtful';
  if (!isHttp1(response) || headers.has('transfer-encoding')) return 'whole';
  // Another origin hides Transfer-Encoding, and nearly always has one.
  return type === 'basic' ? 'doubtful' : 'likely';
}
