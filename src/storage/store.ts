import { type Bytes, MiB } from '../platform/bytes.js';
import { ignore } from '../platform/errors.js';
import type { JobRecord, Kept, PartRecord, SegmentRecord, SpanRecord } from './records.js';

export const STORE_KINDS = ['indexeddb', 'opfs', 'memory'] as const;

export type StoreKind = (typeof STORE_KINDS)[number];

export type StorageChoice = StoreKind | 'auto';

/** Each write has a fixed cost, so segments are large. With one filling and one under way, a crash loses 16 MiB. */
export const SEGMENT = 8 * MiB;

/**
 * What becomes of what a job has stored.
 * - `drop`: all of it goes now.
 * - `keep`: it stays for a resume.
 * - `deliver`: a Blob rests on it. What that Blob cannot do without stays for as long as this page.
 */
export type Ending = 'drop' | 'keep' | 'deliver';

/** A segment, once it is stored. */
export interface Stored {
  /** Gives a Blob that refers to the stored bytes. */
  read(): Promise<Blob>;
  /** Deletes them. It must not hold the Blob, which would keep its quota. Never fails. */
  free(): unknown;
  /** A Blob of them does not outlive that. */
  isFragile?: boolean;
}

/** Keeps one job's segments. */
export interface Store {
  readonly kind: StoreKind;
  /** The size of its segments, where that is not `SEGMENT`. */
  readonly segmentSize?: number;
  /** @param chunks Views of one buffer, in the order of `spans`. A store that transfers it puts new views in their place. */
  put(chunks: Bytes[], spans: SpanRecord[]): Promise<Stored>;
  /** These very chunks are put next. It may begin with them while the segment before is being written. */
  prepare?(chunks: Bytes[]): void;
  close(ending: Ending): Promise<void>;
  /** Where the job can be resumed: what earlier runs have stored of each download. */
  kept?: Map<string, Kept>;
  readonly job?: JobRecord;
  /** And the parts that they have saved. */
  parts?: PartRecord[];
}

/** The store in IndexedDB, which also keeps the records of one in files. */
export interface Records extends Store {
  readonly job: JobRecord;
  /**
   * Stores these in one transaction, and the job's own record with them.
   * @param makeRecords Called at the last moment, so that their Blobs can be freed soon.
   * @param spans The bytes that they stand for.
   */
  add(makeRecords: () => SegmentRecord[], spans?: SpanRecord[]): Promise<Stored>;
  /** Stores the job's own record. */
  update(): Promise<void>;
}

export const storedAs = (blob: Blob): Stored => ({ read: async () => blob, free: ignore });

export const memoryStore: Store = {
  kind: 'memory',
  put: async (chunks) => storedAs(new Blob(chunks)),
  close: async () => {},
};
