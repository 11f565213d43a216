import { MiB } from '../../platform/bytes.js';
import type { EntryType } from '../entry.js';

export const BLOCK = 512;

/** The most that names, pax records and a sparse map may take for one entry. Real ones take a few kilobytes. */
export const MAX_METADATA = 8 * MiB;

/** POSIX typeflags '0' to '6', in order. */
export const TYPES: EntryType[] = ['file', 'link', 'symlink', 'character-device', 'block-device', 'directory', 'fifo'];

/** The ustar header's fields as [offset, length] (POSIX.1-2017, pax, "ustar Interchange Format"). */
export const FIELDS = {
  name: [0, 100],
  mode: [100, 8],
  uid: [108, 8],
  gid: [116, 8],
  size: [124, 12],
  mtime: [136, 12],
  checksum: [148, 8],
  typeflag: [156, 1],
  linkname: [157, 100],
  magic: [257, 8],
  uname: [265, 32],
  gname: [297, 32],
  devmajor: [329, 8],
  devminor: [337, 8],
  prefix: [345, 155],
} as const;

export type Field = keyof typeof FIELDS;

/** How many zero bytes fill up the last block of `size` bytes. */
export const padding = (size: number): number => (BLOCK - (size % BLOCK)) % BLOCK;

/** The sum of a header's bytes, with the checksum field counted as spaces. */
export function checksum(block: Uint8Array | Int8Array): number {
  let sum = 8 * 32;
  for (let index = 0; index < 148; index++) sum += block[index] as number;
  for (let index = 156; index < BLOCK; index++) sum += block[index] as number;
  return sum;
}
