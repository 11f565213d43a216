// The contract of an output.

import type { ArchiveWriter } from '../formats/format.js';
import type { JobContext } from '../pipeline/context.js';
import type { Needs } from '../pipeline/types.js';
import type { Bytes, Part } from '../platform/bytes.js';
import type { Spool } from '../storage/spool.js';

/** What an output is given. */
export interface Archive {
  /** The media type, once the parts have come. */
  type(): string;
  /** Aborts when the job ends. */
  readonly signal: AbortSignal;
  /** For bytes that the output must keep. They never outlive the job. */
  readonly spool: Spool;
  /** Rejects where the storage that was asked for cannot be used. */
  openStorage(): Promise<unknown>;
  /** Starts the pipeline. An output calls this once. */
  parts(needs: Needs): AsyncIterable<Part>;
  /** For an output that makes several archives or none, in place of `parts`. */
  readonly job: JobContext;
  readonly writer: ArchiveWriter;
  /** Even a job that fails does not end before `work` has, which must heed the signal. */
  finishFirst<T>(work: Promise<T>): Promise<T>;
  /** Ends the job with this reason. */
  fail(reason: unknown): void;
}

/** What an output has made. */
export interface Delivery<Value> {
  value: Value;
  /** A Blob that rests on the job's storage, and must outlive it. */
  blob?: Blob;
}

export type Output<Value> = (archive: Archive) => Promise<Delivery<Value>>;

/** The archive as bytes, with no entry held back that could pass straight through. */
export const chunksOf = (archive: Archive): AsyncIterable<Bytes> =>
  archive.parts({ content: 'bytes', early: true }) as AsyncIterable<Bytes>;
