import type { NetworkOptions } from '../download/options.js';
import type { FormatOptions } from '../formats/writers.js';
import type { SaveMethod, SaveOptions } from '../outputs/disk/types.js';
import type { FolderOptions } from '../outputs/folder/save.js';
import type { Counts, EntryReport, PipelineOptions } from '../pipeline/types.js';
import type { Bytes } from '../platform/bytes.js';
import type { StorageOptions } from '../storage/job-storage.js';
import type { StoreKind } from '../storage/store.js';

/** How `bundle` fetches, names and stores. */
export interface BundleOptions extends PipelineOptions, NetworkOptions, FormatOptions, StorageOptions {
  /** Called about ten times a second at most, and always with the last state, after a failure or a cancel too. */
  onProgress?: (progress: Progress) => void;
  /** Cancels the job, as `cancel(signal.reason)` does. */
  signal?: AbortSignal;
}

/** How far a job has come. */
export interface Progress extends Counts {
  /** `'waiting'` while the browser is offline, or all that is left waits for a retry. `'ended'` after a failure too. */
  state: 'idle' | 'running' | 'waiting' | 'paused' | 'ended';
  /** Whether a reload could carry on. It turns false where storage has no room for that, and the job goes on. */
  resumable: boolean;
}

/** What a job did that its caller may want to tell the user. */
export interface Report extends EntryReport {
  /** Where bytes waited; `'none'` where they did not have to. */
  storage: StoreKind | 'none';
  /** The way that `save` took. */
  savedVia?: SaveMethod;
}

/** An archive in the making. It starts when one output is asked for, and gives only that one. */
export interface Job extends AsyncIterable<Bytes> {
  /** The whole archive, proven readable. */
  blob(): Promise<Blob>;
  /** The archive as it is made. Downloads follow the reader's pace, and cancelling the stream cancels the job. */
  stream(): ReadableStream<Bytes>;
  /** The same as `stream`, for `for await`. Leaving the loop cancels the job. */
  [Symbol.asyncIterator](): AsyncGenerator<Bytes, void>;
  /** Puts the archive on the user's disk. Call it straight from a click, so that the save picker can open. */
  save(fileName: string, options?: SaveOptions): Promise<void>;
  /**
   * Writes the entries as files into a folder, and fetches none that is there already. Without `directory` it asks for
   * one, so call it straight from a click.
   */
  saveFolder(directory?: FileSystemDirectoryHandle, options?: FolderOptions): Promise<void>;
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
