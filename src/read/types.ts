import type { NetworkOptions } from '../download/options.js';
import type { EntryInfo } from '../formats/entry.js';
import type { Format } from '../formats/format.js';
import type { TarhaulError } from '../platform/errors.js';

/** An archive. A string is a URL. Its format is told by its bytes. */
export type ArchiveSource = Blob | ArrayBuffer | ArrayBufferView | ReadableStream<Uint8Array> | Response | URL | string;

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
export interface ReadOptions extends Pick<NetworkOptions, 'fetch' | 'fetchOptions' | 'retry' | 'stallTimeout'> {
  /** Drops this many leading segments from each name, and the entries that have no more. */
  strip?: number;
  /** Keeps the entries that match any pattern and no `!pattern`. A folder's plain name takes in its content. */
  glob?: string | string[];
  /** For `glob`, and for the pattern of `readEntry`. */
  ignoreCase?: boolean;
  /** Keeps the entries for which it returns true. */
  filter?: (entry: EntryInfo) => unknown;
  /** Returns what is to change about an entry. Its type and size cannot. */
  map?: (entry: EntryInfo) => Partial<EntryInfo> | undefined;
  /** Of names that are not marked as UTF-8, such as `'cp850'`. By default UTF-8 where valid, else Latin-1 (zip: CP437). */
  encoding?: string;
  /** For the content of an encrypted zip: AES or ZipCrypto. Listing needs none. */
  password?: string;
  /** Formats beyond tar and gzip, from `tarhaul/zip`, `/bzip2`, `/xz`, `/lzma` and `/zstd`. */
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
