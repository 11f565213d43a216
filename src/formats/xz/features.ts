// Finds what a file asks for that the library lacks. Sections are those of "The .xz File Format".
import { type Bytes, KiB, MiB } from '../../platform/bytes.js';
import { crc32 } from '../../platform/crc32.js';

const STREAM_HEADER = 12;
/** The stream's header, and the longest header of a block. */
export const HEADERS_LENGTH = STREAM_HEADER + KiB;

/** Section 2.1.1.2. The library has none, CRC32 and CRC64. */
const KNOWN_CHECKS = [0, 1, 4];
const SHA256 = 10;

/** Section 5.3. The library has LZMA2 alone. */
const LZMA2 = 0x21;
const FILTERS: Record<number, string> = {
  3: 'delta',
  4: 'x86',
  5: 'PowerPC',
  6: 'IA-64',
  7: 'ARM',
  8: 'ARM-Thumb',
  9: 'SPARC',
  10: 'ARM64',
  11: 'RISC-V',
};

/** The library's bound, which is what `xz -9` uses. */
const MAX_DICTIONARY = 64 * MiB;

/** Section 3.1.2: the block's header states its compressed size, and its uncompressed size. */
const SIZE_FLAGS = [0x40, 0x80];
const CONTINUES = 0x80;

/** Whether a header ends in the CRC-32 of the rest. If not, what it asks for means nothing. */
function isSound(header: Bytes): boolean {
  const end = header.length - 4;
  return (
    end > 0 && crc32(header.subarray(0, end)) === new DataView(header.buffer, header.byteOffset).getUint32(end, true)
  );
}

/** Section 3.1. LZMA2 comes last, so any other filter shows as the first. */
function lackedByBlock(header: Bytes): string | undefined {
  let at = 2;
  for (const flag of SIZE_FLAGS) {
    if ((header[1] as number) & flag) while ((header[at++] as number) & CONTINUES);
  }
  const [filter = 0, , property = 0] = header.subarray(at);
  if (filter !== LZMA2) return FILTERS[filter] ? `the ${FILTERS[filter]} filter` : 'an unknown filter';
  const dictionary = (2 + (property & 1)) * 2 ** ((property >> 1) + 11);
  if (dictionary <= MAX_DICTIONARY) return undefined;
  return `a dictionary of ${dictionary / MiB} MiB, where ${MAX_DICTIONARY / MiB} MiB is the most`;
}

/** Names what a stream or its first block needs and the library lacks, if anything. */
export function lackedFeature(start: Bytes): string | undefined {
  const [check = 0] = start.subarray(7);
  if (!KNOWN_CHECKS.includes(check)) return check === SHA256 ? 'a SHA-256 check' : 'an unknown check';
  const [words = 0] = start.subarray(STREAM_HEADER);
  const header = start.subarray(STREAM_HEADER, STREAM_HEADER + 4 * (words + 1));
  return isSound(header) ? lackedByBlock(header) : undefined;
}
