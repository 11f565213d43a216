// How an entry is described, whatever the format.

import type { Bytes } from '../platform/bytes.js';

/** What an entry of an archive is. A `link` is a hard link. */
export type EntryType = 'file' | 'link' | 'symlink' | 'character-device' | 'block-device' | 'directory' | 'fifo';

/** An entry as it is written. */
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

/** What an archive says about one entry. */
export interface EntryInfo {
  /** The path as it is stored, so not to be trusted. A directory's has no closing slash. */
  name: string;
  /** A `link` is a hard link. */
  type: EntryType;
  /** In bytes; a sparse file's includes its holes. */
  size: number;
  /** Permission bits. */
  mode: number;
  mtime: Date;
  uid: number;
  gid: number;
  uname: string;
  gname: string;
  /** What a link points to, else empty. */
  linkname: string;
  /** The pax records that apply to it. */
  pax: Record<string, string>;
  /** For a device only. */
  devmajor?: number;
  /** For a device only. */
  devminor?: number;
}

/**
 * An entry with its content. From a stream or a compressed archive, the content can be read once, and only before the
 * next entry is asked for. From an uncompressed Blob or buffer, or from a zip, it can be read at any time.
 */
export interface ArchiveEntry extends EntryInfo {
  stream(): ReadableStream<Bytes>;
  /** A slice, not a copy, where the archive is an uncompressed Blob. */
  blob(): Promise<Blob>;
  bytes(): Promise<Bytes>;
  /** Decoded as UTF-8. */
  text(): Promise<string>;
  json(): Promise<unknown>;
}
