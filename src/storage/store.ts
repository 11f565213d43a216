import type { Kept, SpanRecord } from './records.js';

export const STORE_KINDS = ['indexeddb', 'memory'] as const;

export type StoreKind = (typeof STORE_KINDS)[number];

export type StorageChoice = StoreKind | 'auto';

/** What becomes of a job's records: they go now, stay for a resume, or stay only for as long as this page. */
export type Ending = 'drop' | 'keep' | 'retire';

/** Keeps one job's segments. */
export interface Store {
  readonly kind: StoreKind;
  /** Stores a segment, and gives a Blob that refers to the stored bytes. That Blob outlives `clear` and `close`. */
  put(segment: Blob, spans: SpanRecord[]): Promise<Blob>;
  /** Drops the segments stored so far. */
  clear(): Promise<void>;
  close(ending: Ending): Promise<void>;
  /** Where the job can be resumed: what earlier runs have stored of each download. */
  kept?: Map<string, Kept>;
}

export const memoryStore: Store = {
  kind: 'memory',
  put: async (segment) => segment,
  clear: async () => {},
  close: async () => {},
};
