import { type Bytes, concat } from '../../platform/bytes.js';
import { findFinalBlock, READ_AHEAD } from './blocks.js';

/** BFINAL and BTYPE, which are all 0 for a stored block that is not the last. */
const HEADER_BITS = 3;
/** A stored block's length, and its complement. */
const NO_LENGTH = [0, 0, 0xff, 0xff];

/**
 * Turns a whole deflate stream into one that another may follow: its final block becomes an ordinary one, and an empty
 * stored block leads to a byte boundary (RFC 1951, section 3.2.4). CompressionStream has no flush that would do this.
 */
export function joinable(chunks: Uint8Array[]): Bytes {
  // The header may spill into one more byte.
  const room = new Uint8Array(Math.max(READ_AHEAD, 1 + NO_LENGTH.length));
  const bytes = concat([...chunks, room]);
  const { start, end } = findFinalBlock(bytes);
  if (Math.ceil(end / 8) !== bytes.length - room.length) throw new Error('The deflate stream ends out of place.');
  clearBits(bytes, start, start + 1);
  const boundary = Math.ceil((end + HEADER_BITS) / 8);
  clearBits(bytes, end, 8 * boundary);
  bytes.set(NO_LENGTH, boundary);
  return bytes.subarray(0, boundary + NO_LENGTH.length);
}

function clearBits(bytes: Bytes, from: number, to: number): void {
  for (let at = from; at < to; at++) bytes[at >>> 3] = (bytes[at >>> 3] as number) & ~(1 << (at & 7));
}
