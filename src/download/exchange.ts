import type { ByteRange } from './answers/place.js';
import type { Connection } from './connection.js';
import type { Merge } from './merge.js';

/** One request that brings bytes of a file. */
export interface Exchange {
  readonly connection: Connection;
  /** What was asked for. Missing for a plain request. */
  readonly range: ByteRange | undefined;
  /** The file could do without it, so its failure costs nothing. */
  readonly spare: boolean;
  /** Where the answer ends in the file. Set once it has been accepted. */
  end?: number;
  /** Set at the same time. */
  merge?: Merge;
  /** Where a file has several: up to where this one is to bring bytes, whatever the reader's pace. */
  claim?: number;
  /** For a replay and its shortcut: the other. The first to bring new bytes stays. */
  rival?: Exchange;
  /** Of the bytes that it was judged against. */
  generation?: number;
  /** The file has started, or started again, with this answer. */
  startedFile?: boolean;
  /** It is not being read. */
  blocked?: boolean;
}
