import type { CollectOptions } from '../inputs/filter.js';
import type { Input } from '../inputs/types.js';
import type { TarhaulError } from '../platform/errors.js';
import type { Awaitable } from '../platform/values.js';

/** What a manifest's files are called. `false` leaves one out. */
export interface ManifestNames {
  /** For `sha256sum -c`. By default `SHA256SUMS`. */
  checksums?: string | false;
  /** What was left out and why, if anything was. By default `MISSING.txt`. */
  missing?: string | false;
}

/** What becomes of an entry that has failed: it is left out, the job fails, or the entry is tried again. */
export type Decision = 'skip' | 'fail' | 'retry';

/** The options that decide what goes into an archive, and under which names. */
export interface PipelineOptions extends CollectOptions {
  /**
   * `'skip'` leaves out an entry that fails, and lists it in `report.skipped`. By default the job fails. A function
   * decides for each entry, and no further entry starts while it is awaited.
   */
  onError?: 'fail' | 'skip' | ((error: TarhaulError) => Awaitable<Decision>);
  /** A folder over everything. */
  prefix?: string;
  /** One date for every entry, which makes the output reproducible. */
  mtime?: Date | number;
  /** Also renames what Windows or macOS cannot hold: `a:b`, `CON`, names that differ only in case. Composes accents. */
  portableNames?: boolean;
  /** Ends the archive with a list of checksums, and one of what was left out. */
  manifest?: boolean | ManifestNames;
  /** Totals for progress while a list is still being paged in. Only a hint: the job does not depend on it. */
  expected?: { files?: number; bytes?: number };
}

/** An entry that was left out because it failed. */
export interface Skipped {
  name: string;
  error: TarhaulError;
  /** What was passed for it, to be passed again. Not enumerable, since it may hold a signed URL. */
  readonly input: Input;
}

/** What became of the entries. */
export interface EntryReport {
  /** The entries that were left out because they failed. */
  skipped: Skipped[];
  /** The entries whose names had to change. */
  renamed: { from: string; to: string }[];
  /** The entries that may be short: the browser could not confirm their end, and nothing else could. */
  unverified: string[];
  /** After `saveFolder`: the files that it found in place, and left as they were. */
  existing?: string[];
  /** For a download in parts: each archive that has been saved, in order, and whether an earlier run saved it. */
  parts?: { name: string; earlier: boolean }[];
  /** Bytes that an earlier run had stored, and that were not fetched again. */
  resumedBytes: number;
}

/** How many bytes and entries have come. */
export interface Counts {
  /** From 0 to 1. It never falls, is 1 only at the end, and is an estimate while sizes are unknown. */
  fraction: number;
  /** Bytes of content so far. */
  bytes: number;
  /** Bytes of content in all, once that is certain. Until then `expected.bytes`, while that can still be right. */
  totalBytes: number | undefined;
  /** Entries that are finished. */
  files: number;
  /** Entries in all, once the inputs have ended. Until then `expected.files`, in the same way. */
  totalFiles: number | undefined;
  /** Over the last few seconds. */
  bytesPerSecond: number;
  /** An estimate, where one can be made. */
  secondsLeft: number | undefined;
  /** The entries that are loading now. `error` says why one is being retried, while it is. */
  active: { name: string; bytes: number; size: number | undefined; error?: TarhaulError }[];
}
