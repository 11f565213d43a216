// Until 2019 the Finder wrote zips over 4 GiB without Zip64. Their sizes and offsets have lost all but their low 32 bits.

import { KiB } from '../../../platform/bytes.js';
import { TarhaulError } from '../../../platform/errors.js';
import { type CentralHeader, DEFLATE, findField, hasDescriptor, ZIP64_FIELD } from './headers.js';

/** Deflate shrinks by this factor at best. */
const BEST_RATIO = 1032;

export const overflowed = (entry?: string): TarhaulError =>
  new TarhaulError(
    'unsupported',
    'this zip holds over 4 GiB without Zip64, as the Finder once wrote them, so its sizes are wrong. Unpack it on a Mac.',
    { entry },
  );

/** Whether the entry could be 4 GiB larger than it says. */
export const mayOverflow = (header: CentralHeader): boolean =>
  header.storedSize * BEST_RATIO > 2 ** 32 + header.size &&
  header.method === DEFLATE &&
  hasDescriptor(header) &&
  !findField(header.extra, ZIP64_FIELD);

/** Deflate never doubles its input. */
export const mustOverflow = (header: CentralHeader): boolean =>
  header.storedSize > 2 * header.size + KiB && mayOverflow(header);
