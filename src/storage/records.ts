// Stored format 1, described in docs/stored-format.md. What a release has stored must open in every later one.

import type { EntryType } from '../formats/entry.js';

/** In the root of the origin-private file system. It holds a folder for each job's `id`, and goes with the last. */
export const FOLDER = 'tarhaul';

/** In the store `jobs`, under its `id`. */
export interface JobRecord {
  /** Random. The tab that runs the job holds the lock of that name. */
  id: string;
  resumeKey?: string;
  /** When the job last stored something, in milliseconds since 1970. */
  updated: number;
  /** Bytes of resumable downloads. */
  bytes: number;
  /** It may have a folder in the origin-private file system. Not in the oldest records. */
  hasFiles?: boolean;
  /** For a job with a `resumeKey`. Not in the oldest records, where every record of a part counts. */
  parts?: PartsRecord;
  /** For such a job too: the file that it saves, and the path of the page where it began. Not in the oldest records. */
  filename?: string;
  page?: string;
}

/** Which parts a job has saved. */
export interface PartsRecord {
  set: string;
  /** The parts up to this number count as saved. */
  saved: number;
  /** Random, for the run that wrote this. */
  run?: number;
}

/** In the store `segments`, under [job id, sequence number]. Written once. */
export interface SegmentRecord {
  blob: Blob;
  /** What `blob` is made of, in order. */
  spans: SpanRecord[];
  /**
   * Where the bytes are in a file of the job's folder. Then `blob` and `spans` are empty, so a reader that does not know
   * this field finds nothing of use. Not in the oldest records.
   */
  inFile?: { name: string; spans: SpanRecord[] };
  /**
   * A part that is about to be given to the browser. Then too `blob` and `spans` are empty. Of two with one number, the
   * later counts. Not in the oldest records.
   */
  numberedPart?: PartRecord & { number: number };
  /** The same in older records, which are in the order of their numbers. */
  part?: PartRecord;
  /** Under a key that is no job's: what `tarhaul/downloads` keeps of a `resumeKey`. Not in the oldest records. */
  note?: { updated: number };
}

export interface PartRecord {
  /** Stands for the file name and the options that all parts of a set share. */
  set: string;
  entries: SavedEntry[];
}

/** An entry of an archive that has been saved. */
export interface SavedEntry {
  /** Hashes that a later run can know it by without reading it. */
  marks?: string[];
  /** In older records, in place of `marks`. */
  id?: string;
  /** As it was given, and as it stands in the archive. */
  path: string;
  name: string;
  type: EntryType;
  size: number;
  /** As it stands in the archive. Not in the oldest records. */
  linkname?: string;
  /** In hex: SHA-256 in a set with a list of checksums. Else a fingerprint, which the oldest records lack. */
  sum: string | undefined;
  unverified: boolean;
  /** For a download: the version that was saved. Not in the oldest records. */
  file?: FileRecord;
}

/** Hashes of what tells a download from the others in its list. */
export interface Marks {
  /** The whole URL, with the key or the name. */
  url?: string;
  key?: string;
  name?: string;
  /** The origin and path, for an entry without a name. */
  path?: string;
}

export interface SpanRecord {
  length: number;
  /** Missing where the bytes are of no use to a later run. */
  file?: FileRecord;
  /** Where in the file the span starts. */
  offset?: number;
  /** On a span of no length. Not in the oldest records. */
  checkpoint?: Checkpoint;
}

/** What has been worked out from one stretch of a file that is under way, so that a later run need not read it again. */
export interface Checkpoint {
  start: number;
  end: number;
  /** Of all bytes up to `end`. */
  crc?: number;
  /** This stretch's share of the fingerprint, in hex. */
  sum?: string;
}

/** One attempt at one download. Every span repeats it, so that a lost record costs no more than its own bytes. */
export interface FileRecord {
  /** What its spans share. In the oldest records, a hash of the entry's key, else its name, else its URL. */
  id: string;
  /** URLs hold credentials, so none is stored. Not in the oldest records. */
  marks?: Marks;
  /** A hash of the URL. In the oldest records it is empty where `src` is a function. */
  source: string;
  /** A hash of the origin and path that were asked for. The oldest records lack it, and the fields below that say so. */
  resource?: string;
  /** Changes whenever the download starts again from its first byte. */
  attempt: number;
  name: string;
  /** Last-Modified, in seconds. */
  mtime?: number;
  /** A strong ETag. */
  etag?: string;
  /** Last-Modified in seconds, where it was old enough to prove something. Not in the oldest records. */
  date?: number;
  /** Any ETag, else Last-Modified: enough to notice a change, but not to continue from. */
  validator?: string;
  /** The length that the server announced, and whether that counts the decoded bytes. */
  length?: number;
  exact: boolean;
  /** It came from another origin. */
  foreign: boolean;
  /** It came by a redirect, or from a URL that varies. Not in the oldest records. */
  indirect?: boolean;
  /** The media type. Not in the oldest records. */
  type?: string;
  /** Where the server chose the name: what its headers said about the content. Not in the oldest records. */
  offer?: { extension?: string; codings?: string[]; length?: number };
  /** The browser could not confirm its end. Not in the oldest records. */
  unverified?: boolean;
  /** For a complete file whose URL has a query: the CRC-32 of its last 8 KiB. Not in the oldest records. */
  tail?: number;
  /** For a complete file. Not in the oldest records. */
  digests?: Digests;
  /** Set on a closing span of no length, once the file is complete and checked. */
  size?: number;
}

/** What has been worked out from a complete file's bytes, so that a later run need not read them for that. */
export interface Digests {
  /** Its first few bytes. */
  start: number[];
  crc?: number;
  /** In hex, by their kind. */
  sums?: { sha256?: string; fingerprint?: string };
  /** The `integrity` that it was found to match. */
  integrity?: string;
}

/** What is stored of one download. */
export interface Kept {
  file: FileRecord;
  /** In the file's order. Each is a stretch of a segment, and belongs at `offset`. There may be gaps between them. */
  parts: KeptPart[];
  checkpoints: Checkpoint[];
}

export interface KeptPart {
  segment: SegmentRecord;
  start: number;
  length: number;
  offset: number;
  /** Missing where it has no bytes. */
  stored?: Slice;
}

/** Bytes that are on disk. */
export interface Slice {
  /** @param isBrief Only a few of them are wanted, for a moment. */
  blob(isBrief?: boolean): Promise<Blob>;
  /**
   * Says that they will not be asked for again.
   * @param isInBlob An archive's Blob now rests on them.
   */
  release(isInBlob?: boolean): void;
}

/** The ids of the downloads to which these spans belong. */
export const filesIn = (spans: SpanRecord[]): string[] => spans.flatMap(({ file }) => file?.id ?? []);

export const newAttempt = (): number => 1 + Math.random();

export const resumableBytes = (spans: SpanRecord[]): number =>
  spans.reduce((sum, { file, length }) => sum + (file ? length : 0), 0);
