import { TarhaulError } from '../errors.js';
import type { SegmentRecord, SpanRecord } from './records.js';

export type Recall = (sift: (segments: SegmentRecord[]) => Promise<Set<SegmentRecord>>) => Promise<void>;

/** Keeps one job's segments. */
export interface Store {
  readonly kind: 'indexeddb' | 'memory';
  /** Stores a segment, and gives a Blob that refers to the stored bytes. That Blob outlives `clear` and `close`. */
  put(segment: Blob, spans: SpanRecord[]): Promise<Blob>;
  /** Drops the segments stored so far. */
  clear(): Promise<void>;
  /** Drops all of the job's records, unless they are kept for a resume. */
  close(keep?: boolean): Promise<void>;
  /** Where the job can be resumed: shows the segments of its earlier runs to `sift`, which gives back those of use. */
  recall?: Recall;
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
