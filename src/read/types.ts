import type { Cursor } from '../formats/cursor.js';
import type { ArchiveWriter, EntryType } from '../formats/tar/header.js';
import type { Bytes } from '../platform/bytes.js';
import type { TarhaulError } from '../platform/errors.js';

/** An archive. A string is a URL. Its format is told by its bytes. */
export type ArchiveSource = Blob | ArrayBuffer | ArrayBufferView | ReadableStream<Uint8Array> | Response | URL | string;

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
  stream(): ReadableStream<Uint8Array<ArrayBuffer>>;
  /** A slice, not a copy, where the archive is an uncompressed Blob. */
  blob(): Promise<Blob>;
  bytes(): Promise<Uint8Array<ArrayBuffer>>;
  /** Decoded as UTF-8. */
  text(): Promise<string>;
  json(): Promise<unknown>;
}

/** How far the reading of an archive has come. */
export interface ReadProgress {
  /** From 0 to 1. It is 1 only at the end, and stays 0 until then where the archive's size is unknown. */
  fraction: number;
  /** Bytes of the archive itself, as it is stored. */
  bytes: number;
  totalBytes: number | undefined;
  /** Entries so far. */
  files: number;
}

/** Which entries to read, and within what limits. They pass `strip`, `glob`, `filter` and `map`, in that order. */
export interface ReadOptions {
  /** Drops this many leading segments from each name, and the entries that have no more. */
  strip?: number;
  /** Keeps the entries that match any pattern and no `!pattern`. */
  glob?: string | string[];
  /** For `glob`, and for the pattern of `readEntry`. */
  ignoreCase?: boolean;
  /** Keeps the entries for which it returns true. */
  filter?: (entry: EntryInfo) => unknown;
  /** Returns what is to change about an entry. Its type and size cannot. */
  map?: (entry: EntryInfo) => Partial<EntryInfo> | undefined;
  /** Of names that are not marked as UTF-8, such as `'gbk'`. By default UTF-8 where valid, else Latin-1 (zip: CP437). */
  encoding?: string;
  /** Formats beyond tar and gzip, from `tarhaul/zip`, `/bzip2`, `/xz` and `/zstd`. */
  formats?: Format[];
  /** The most bytes in one entry. 1 TiB by default. */
  maxEntrySize?: number;
  /** The most bytes in all entries together, wanted or not. 1 TiB by default. */
  maxTotalSize?: number;
  /** The most entries, wanted or not. 5,000,000 by default. */
  maxEntries?: number;
  /** Stops the reading, which rejects with the signal's reason. */
  signal?: AbortSignal;
  /** Called about ten times a second at most, and at the end. */
  onProgress?: (progress: ReadProgress) => void;
}

/** Options of `extract`. */
export interface ExtractOptions extends ReadOptions {
  /** Leaves a file that is already there as it is, and lists the entry in `skipped`. By default it is replaced. */
  keepExisting?: boolean;
}

/** What `extract` did. */
export interface ExtractResult {
  /** How many files were written. */
  files: number;
  /** The entries that were not, and why. */
  skipped: { name: string; error: TarhaulError }[];
}

/** A format from `tarhaul/zip`, `/bzip2`, `/xz` or `/zstd`. All but its name is private, and may change. */
export interface Format {
  readonly name: 'gzip' | 'zip' | 'bzip2' | 'xz' | 'zstd';
  /** @internal For a compression. */
  decompress?(input: Cursor): AsyncIterable<Bytes>;
  /** @internal For a container. */
  members?(archive: Blob, encoding: string | undefined, reached: (offset: number) => void): AsyncIterable<Member>;
  /** @internal */
  writer?(): ArchiveWriter;
}

/** An entry as a format gives it. */
export interface Member {
  info: EntryInfo;
  /** Whether the content can only be read once, before the next member. */
  fleeting: boolean;
  chunks(): AsyncIterable<Bytes>;
  /** The content, only lent, where it is at hand in one piece. */
  bytes?: Bytes;
  /** The content by reference, where that is possible. */
  slice?(): Blob;
}
