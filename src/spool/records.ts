// Stored format 1, described in docs/architecture.md. What a release has stored must open in every later one.

/** In the store `jobs`, under its `id`. */
export interface JobRecord {
  /** Random. The tab that runs the job holds the lock of that name. */
  id: string;
  resumeKey?: string;
  /** When the job last stored something, in milliseconds since 1970. */
  updated: number;
  /** Bytes of resumable downloads. */
  bytes: number;
}

/** In the store `segments`, under [job id, sequence number]. Written once. */
export interface SegmentRecord {
  blob: Blob;
  /** What `blob` is made of, in order. */
  spans: SpanRecord[];
}

export interface SpanRecord {
  length: number;
  /** Missing where the bytes are of no use to a later run. */
  file?: FileRecord;
  /** Where in the file the span starts. */
  offset?: number;
}

/** One attempt at one download. Every span repeats it, so that a lost record costs no more than its own bytes. */
export interface FileRecord {
  /** A hash of the entry's key, else its name, else its URL. URLs hold credentials, so none is stored. */
  id: string;
  /** A hash of the URL; empty where `src` is a function. */
  source: string;
  /** Changes whenever the download starts again from its first byte. */
  attempt: number;
  name: string;
  /** Last-Modified, in seconds. */
  mtime?: number;
  /** A strong ETag. */
  etag?: string;
  /** Any ETag, else Last-Modified: enough to notice a change, but not to continue from. */
  validator?: string;
  /** The length that the server announced, and whether that counts the decoded bytes. */
  length?: number;
  exact: boolean;
  /** It came from another origin. */
  foreign: boolean;
  /** Set on a closing span of no length, once the file is complete and checked. */
  size?: number;
}

/** What is stored of one download: its bytes from the start up to the first gap. */
export interface Kept {
  file: FileRecord;
  length: number;
  parts: { segment: SegmentRecord; start: number; end: number }[];
}

export const resumableBytes = (spans: SpanRecord[]): number =>
  spans.reduce((sum, { file, length }) => sum + (file ? length : 0), 0);
