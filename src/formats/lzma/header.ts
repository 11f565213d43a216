// The header of an .lzma file: a byte of settings, the dictionary's size, and the content's (xz's lzma-file-format.txt).

export const DICTIONARY_AT = 1;
export const SIZE_AT = 5;
export const HEADER_LENGTH = 13;

/** The byte holds three numbers: up to 4, 4 and 8. */
const SETTINGS = 5 * 5 * 9;
/** xz takes a larger size for a sign of another format. */
const LIKELY_SIZE = 2 ** 38;

const viewOf = (header: Uint8Array): DataView => new DataView(header.buffer, header.byteOffset, HEADER_LENGTH);

/** `undefined` where the data ends in a marker instead. */
export function statedSize(header: Uint8Array): number | undefined {
  const size = viewOf(header).getBigInt64(SIZE_AT, true);
  return size === -1n ? undefined : Number(BigInt.asUintN(64, size));
}

/** It has no signature, so this goes by what writers put there. The data's first byte is always zero. */
export function isLzma(start: Uint8Array): boolean {
  if (start[HEADER_LENGTH] !== 0 || (start[0] as number) >= SETTINGS) return false;
  const size = statedSize(start);
  if (size === undefined) return true;
  const dictionary = viewOf(start).getUint32(DICTIONARY_AT, true);
  const isRound = /^11?0{11,}$/.test(dictionary.toString(2)) || (start[0] === 0x5d && dictionary % 2 ** 16 === 0);
  return isRound && dictionary > 0 && size < LIKELY_SIZE && (size > 0 || start[0] === 0x5d);
}
