// The contract of an output.

import type { ArchiveWriter } from '../formats/format.js';
import type { JobContext } from '../pipeline/context.js';
import type { Bytes, Part } from '../platform/bytes.js';

/** What an output is given. */
export interface Archive {
  /** Aborts when the job ends. */
  readonly signal: AbortSignal;
  readonly job: JobContext;
  readonly writer: ArchiveWriter;
  /** Starts the pipeline for one archive. An output calls this once at most. A stream gets no references. */
  parts(purpose: 'stream' | 'blob'): AsyncIterable<Part>;
  /** Even a job that fails does not end before `work` has, which must heed the signal. */
  finishFirst<T>(work: Promise<T>): Promise<T>;
}

/** What an output has made. */
export interface Delivery<Value> {
  value: Value;
  /** A Blob that rests on the job's storage, and must outlive it. */
  blob?: Blob;
}

export type Output<Value> = (archive: Archive) => Promise<Delivery<Value>>;

/** The archive as bytes, with no entry held back that could pass straight through. */
export const chunksOf = (archive: Archive): AsyncIterable<Bytes> => archive.parts('stream') as AsyncIterable<Bytes>;
