import { corrupt } from '../failures.js';
import type { Decode } from '../names.js';
import { BLOCK, checksum, FIELDS, type Field } from './header.js';

const [NEWLINE, SPACE, EQUALS] = [0x0a, 0x20, 0x3d];

/** A stretch of a sparse file that holds data: [offset, length]. */
export type Extent = [offset: number, length: number];

export function isZero(bytes: Uint8Array): boolean {
  for (let index = 0; index < bytes.length; index++) if (bytes[index]) return false;
  return true;
}

/** Text up to the first NUL. */
export function readText(bytes: Uint8Array, decode: Decode, offset = 0, length = bytes.length): string {
  let ascii = '';
  for (let index = offset; index < offset + length && bytes[index]; index++) {
    const byte = bytes[index] as number;
    // Most names are short and ASCII, and a decoder's call costs more than this loop.
    if (byte > 127 || ascii.length > 255) {
      const field = bytes.subarray(offset, offset + length);
      return decode(field.subarray(0, field.includes(0) ? field.indexOf(0) : length));
    }
    ascii += String.fromCharCode(byte);
  }
  return ascii;
}

/** Octal digits among spaces and NULs, or GNU base-256. NaN for anything else. */
export function readNumber(block: Uint8Array, offset: number, length: number): number {
  const end = offset + length;
  const first = block[offset] as number;
  let value = 0;
  if (first & 128) {
    value = (first & 63) - (first & 64);
    for (let index = offset + 1; index < end; index++) value = value * 256 + (block[index] as number);
    return value;
  }
  let index = offset;
  while (index < end && (block[index] === 32 || !block[index])) index++;
  for (; index < end && block[index] && block[index] !== 32; index++) {
    const digit = (block[index] as number) - 48;
    value = digit >= 0 && digit < 8 ? value * 8 + digit : Number.NaN;
  }
  return value;
}

export type Place = (typeof FIELDS)[Field];

export const numberOf = (block: Uint8Array, field: Place): number => readNumber(block, field[0], field[1]);

export const textOf = (block: Uint8Array, field: Place, decode: Decode): string =>
  readText(block, decode, field[0], field[1]);

function spells(block: Uint8Array, offset: number, word: string): boolean {
  for (let index = 0; index < word.length; index++) if (block[offset + index] !== word.charCodeAt(index)) return false;
  return true;
}

/** v7 has no magic. */
export const hasMagic = (block: Uint8Array): boolean => spells(block, FIELDS.magic[0], 'ustar');

/** What `checksum` gives, in a quarter of the steps: each half of `sums` adds up two bytes of every word. */
function quickChecksum(block: Uint8Array): number {
  const [start, length] = FIELDS.checksum;
  const view = new DataView(block.buffer, block.byteOffset, BLOCK);
  let sums = length * SPACE;
  for (let at = 0; at < BLOCK; at += 4) {
    if (at === start) at += length;
    const word = view.getInt32(at);
    sums = (sums + (word & 0xff00ff) + ((word >>> 8) & 0xff00ff)) | 0;
  }
  return (sums & 0xffff) + (sums >>> 16);
}

/** Some old writers summed signed bytes. */
export function hasValidChecksum(block: Uint8Array): boolean {
  const stated = numberOf(block, FIELDS.checksum);
  return (
    block.length >= BLOCK &&
    (stated === quickChecksum(block) || stated === checksum(new Int8Array(block.buffer, block.byteOffset, BLOCK)))
  );
}

/** GNU keeps dates where ustar has its prefix, and star keeps them in its end. */
export function readPath(block: Uint8Array, decode: Decode): string {
  const name = textOf(block, FIELDS.name, decode);
  const [offset, length] = FIELDS.prefix;
  if (!block[offset] || !hasMagic(block) || block[FIELDS.magic[0] + 5]) return name;
  return `${readText(block, decode, offset, spells(block, 508, 'tar') ? 131 : length)}/${name}`;
}

/** Pax records in order. A value may hold any byte, so only the stated length tells where it ends. */
export function readRecords(bytes: Uint8Array, decode: Decode): [key: string, value: string][] {
  const records: [string, string][] = [];
  for (let start = 0; bytes[start]; ) {
    const space = bytes.indexOf(SPACE, start);
    const equals = bytes.indexOf(EQUALS, space);
    const digits = readText(bytes, String, start, Math.min(space - start, 12));
    const end = start + Number(digits);
    if (!/^\d+$/.test(digits) || equals < 0 || equals >= end || bytes[end - 1] !== NEWLINE)
      throw corrupt('a pax record is malformed');
    records.push([decode(bytes.subarray(space + 1, equals)), decode(bytes.subarray(equals + 1, end - 1))]);
    start = end;
  }
  return records;
}

/** Up to `count` extents of the old GNU sparse format, from a header or from one of the blocks after it. */
export function readExtents(block: Uint8Array, offset: number, count: number): Extent[] {
  const extents: Extent[] = [];
  for (let at = offset; extents.length < count && block[at]; at += 24) {
    extents.push([readNumber(block, at, 12), readNumber(block, at + 12, 12)]);
  }
  return extents;
}
