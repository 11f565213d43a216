import type { DownloadOptions } from '../download/network.js';
import type { CollectOptions } from '../inputs/filter.js';
import type { SaveMethod, SaveOptions } from '../outputs/disk/types.js';
import type { TarhaulError } from '../platform/errors.js';
import type { Format } from '../read/types.js';

/** How `bundle` fetches, names and stores. */
export interface BundleOptions extends CollectOptions, DownloadOptions {
  /** Called about ten times a second at most, and always with the last state. */
  onProgress?: (progress: Progress) => void;
  /** Cancels the job, as `cancel(signal.reason)` does. */
  signal?: AbortSignal;
  /** `'pax'` (the default) is plain ustar wherever that fits; `'gnu'` uses long-name records; `zip` is from `tarhaul/zip`. */
  format?: 'pax' | 'gnu' | (Format & { readonly name: 'zip' });
  /** Compresses the archive. `level` runs from 0 to 9. */
  gzip?: boolean | { level?: number };
  /** Where bytes wait. `'auto'` (the default) is IndexedDB where it works, else memory. */
  storage?: 'auto' | 'indexeddb' | 'memory';
  /** The most requests at once. The default adapts to the files' sizes and the server's answers. */
  concurrency?: number;
  /** `'skip'` leaves out an entry that fails, and lists it in `report.skipped`. By default the job fails. */
  onError?: 'fail' | 'skip';
  /** Keeps the downloaded bytes across a failure, a reload or a crash, for 7 days. The same call again carries on. */
  resumeKey?: string;
  /** A folder over everything. */
  prefix?: string;
  /** One date for every entry, which makes the output reproducible. */
  mtime?: Date | number;
  /** Also renames what Windows or macOS cannot hold: `a:b`, `CON`, names that differ only in case. Composes accents. */
  portableNames?: boolean;
}

/** How far a job has come. */
export interface Progress {
  /** `'waiting'` while the browser is offline, or all that is left waits for a retry. `'ended'` after a failure too. */
  state: 'idle' | 'running' | 'waiting' | 'paused' | 'ended';
  /** From 0 to 1. It never falls, is 1 only at the end, and is an estimate while sizes are unknown. */
  fraction: number;
  /** Bytes of content so far. */
  bytes: number;
  /** Bytes of content in all, once that is certain. */
  totalBytes: number | undefined;
  /** Entries that are finished. */
  files: number;
  /** Entries in all, once the inputs have ended. */
  totalFiles: number | undefined;
  /** Over the last few seconds. */
  bytesPerSecond: number;
  /** An estimate, where one can be made. */
  secondsLeft: number | undefined;
  /** The entries that are loading now. `error` says why one is being retried, while it is. */
  active: { name: string; bytes: number; size: number | undefined; error?: TarhaulError }[];
}

/** What a job did that its caller may want to tell the user. */
export interface Report {
  /** Where bytes waited; `'none'` where they did not have to. */
  storage: 'indexeddb' | 'memory' | 'none';
  /** The entries that were left out because they failed. */
  skipped: { name: string; error: TarhaulError }[];
  /** The entries whose names had to change. */
  renamed: { from: string; to: string }[];
  /** The entries that may be short: the browser could not confirm their end, and nothing else could. */
  unverified: string[];
  /** Bytes that an earlier run had stored, and that were not fetched again. */
  resumedBytes: number;
  /** The way that `save` took. */
  savedVia?: SaveMethod;
}

/** An archive in the making. It starts when one output is asked for, and gives only that one. */
export interface Job extends AsyncIterable<Uint8Array<ArrayBuffer>> {
  /** The whole archive, proven readable. */
  blob(): Promise<Blob>;
  /** The archive as it is made. Downloads follow the reader's pace, and cancelling the stream cancels the job. */
  stream(): ReadableStream<Uint8Array<ArrayBuffer>>;
  /** The same as `stream`, for `for await`. Leaving the loop cancels the job. */
  [Symbol.asyncIterator](): AsyncGenerator<Uint8Array<ArrayBuffer>, void>;
  /** Puts the archive on the user's disk. Call it straight from a click, so that the save picker can open. */
  save(fileName: string, options?: SaveOptions): Promise<void>;
  /** Closes every request. The output rejects with `reason`: by default an AbortError, as fetch does. */
  cancel(reason?: unknown): void;
  /** Ends the job as `cancel` does, but keeps what its `resumeKey` has stored. */
  stop(reason?: unknown): void;
  /** Stops the network until `resume` is called. */
  pause(): void;
  /** Carries on after `pause`. */
  resume(): void;
  /** The state now. */
  readonly progress: Progress;
  /** Filled in as the job runs. */
  readonly report: Report;
}
