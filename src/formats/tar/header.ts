import type { Bytes } from '../../platform/bytes.js';

export const BLOCK = 512;

/** POSIX typeflags '0' to '6', in order. */
export const TYPES = ['file', 'link', 'symlink', 'character-device', 'block-device', 'directory', 'fifo'] as const;

/** What an entry of an archive is. A `link` is a hard link. */
export type EntryType = (typeof TYPES)[number];

/** All that an archive says about one entry. */
export interface Header {
  /** A directory's has no closing slash. */
  name: string;
  type: EntryType;
  size: number;
  /** Seconds since 1970. */
  mtime: number;
  mode: number;
  uid: number;
  gid: number;
  uname: string;
  gname: string;
  linkname: string;
  devmajor?: number;
  devminor?: number;
}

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

/** Lays out one archive: the bytes before and after each entry's content, and those at the end. */
export interface ArchiveWriter {
  /** The archive's media type. */
  type: string;
  /** Whether it can hold this type of entry. All of them, if this is missing. */
  holds?(type: EntryType): boolean;
  open(header: Header): Bytes;
  /** Where it needs to see the content. */
  see?(bytes: Bytes): void;
  close(header: Header): Bytes;
  end(): Iterable<Bytes>;
}
