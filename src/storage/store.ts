import { TarhaulError } from '../platform/errors.js';
import type { Kept, SpanRecord } from './records.js';

/** What becomes of a job's records: they go now, stay for a resume, or stay only for as long as this page. */
export type Ending = 'drop' | 'keep' | 'retire';

/** Keeps one job's segments. */
export interface Store {
  readonly kind: 'indexeddb' | 'memory';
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

export function storageError(cause: unknown, entry?: string): TarhaulError {
  const message =
    'the browser ran out of storage or lost stored bytes. Free some space, leave private mode, or use save() with known sizes to write straight to disk.';
  return new TarhaulError('storage', message, { cause, entry });
}

/** Storage fails now and then, as while a virus scanner holds a file. Only what fails this often is a fault. */
const ATTEMPTS = 3;
const PAUSE_MS = 50;

/** Runs `work` until it succeeds, a few times at most. */
export async function persistently<T>(work: () => Promise<T>): Promise<T> {
  for (let attempt = 1; attempt < ATTEMPTS; attempt++) {
    try {
      return await work();
    } catch {
      await new Promise((resolve) => setTimeout(resolve, attempt * PAUSE_MS));
    }
  }
  return work();
}
