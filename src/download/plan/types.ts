// What the plan knows, is told, and decides. All of it is plain data.

import type { ByteRange } from '../answers/place.js';
import type { Version } from '../answers/version.js';
import type { Clues } from '../failures.js';
import type { Attempts, Failure, RetryWorld } from './retry.js';
import type { Speed } from './speed.js';

/** The bytes from `start` up to `end`, which is `Infinity` for all the rest. */
export type Stretch = Readonly<Required<ByteRange>>;

/** What is held of a file. */
export interface Holding {
  /** In order. The first starts at 0, and may be empty. */
  readonly held: readonly Stretch[];
  readonly version: Version | undefined;
}

/** One file's download. */
export interface File extends Holding {
  readonly requests: readonly Request[];
  /** Bytes that an earlier run has stored count only once an answer has agreed with them. */
  readonly confirmed: boolean;
  /** A body has ended in a way that the browser cannot tell from a cut. */
  readonly doubtful: boolean;
  /** The check that is under way, and what earlier ones have found. */
  readonly check: Check | undefined;
  readonly found: Readonly<Partial<Record<Check, Finding>>>;
  /** How many requests at once the server has been seen to take for this file. */
  readonly most: number;
  /** How many further requests it has had. */
  readonly added: number;
  /** Some servers honour only ranges with both ends, and some only those without. */
  readonly bothEnds: boolean;
  /** Ranges have failed, so the next request is a plain one. */
  readonly plainNext: boolean;
  /** Ranges that got no answer since the last one that brought bytes. */
  readonly misses: number;
  /** It comes piece by piece, since the browser would buffer a longer answer without bound. */
  readonly inPieces: boolean;
  readonly speed: Speed;
  readonly attempts: Attempts;
  readonly end: End | undefined;
}

/** A request for bytes of the file. */
export interface Request {
  readonly id: number;
  /** Missing for a plain request. */
  readonly range: ByteRange | undefined;
  /** The file could do without it, so its failure costs nothing. */
  readonly further: boolean;
  /** Where its next byte belongs. Until it is answered, the first byte that it is meant to add. */
  readonly position: number;
  /** Where it would end if it were read on. */
  readonly reach: number;
  readonly speed: Speed;
  /** `useful` once it has added bytes. */
  readonly state: 'asked' | 'answered' | 'useful' | 'unwanted';
}

/** A small request that writes nothing. Each is a question. */
export type Check =
  /** Could the file be carried on if its requests were closed now? */
  | 'return'
  /** Does the announced length count the bytes that the page gets? */
  | 'length'
  /** Does the file end where the held bytes do? Asked by a range. */
  | 'end'
  /** The same, asked by a second download. */
  | 'end again'
  /** Does this browser decode this file's ranges? */
  | 'decoded'
  /** Does the origin answer for another file? */
  | 'origin';

/** `replay` is a yes to `return`, but only from the first byte. */
export type Finding = 'yes' | 'no' | 'unknown' | 'replay';

/** `unverified` is complete for all that the browser says, but nothing could confirm that. */
export type Result = 'complete' | 'unverified' | 'unwanted';
export type End = { result: Result } | { error: unknown };

/** What became of a request that did not fail. */
export type Outcome = 'complete' | 'unwanted' | 'doubtful' | 'partial' | 'unusable';

/** What a file's reader wants at the moment. */
export interface Demand {
  /** It has left room for more bytes. */
  hasRoom: boolean;
  /** How far into the file bytes may be fetched ahead of it. */
  windowEnd: number;
  /** It could take the bytes as they come, if only their number were certain. */
  wantsSize: boolean;
  /** It is waiting for another entry, which may need this file's connection. */
  blocksFront: boolean;
}

/** What an event is read against. */
export interface Circumstances extends RetryWorld {
  /** What to call the file in errors. */
  entry: string;
  clues: Clues;
  paused: boolean;
}

/** All that the plan takes into account and does not decide. */
export interface World extends Circumstances, Demand {
  /** The most requests at once for this file, and whether the app has asked for that many. */
  connections: number;
  wantsConnections: boolean;
  takesRanges: boolean;
  /** The entry has `integrity`. */
  hashed: boolean;
  /** Its link or token might run out while no request is open. */
  mayExpire: boolean;
  /** The scheduler would let one more request go out now. */
  hasSlot: boolean;
  /** One more is known to raise the throughput, or is due for a trial. */
  moreHelp: boolean;
  /** The browser's faults. */
  buffersUnreadBodies: boolean;
  leavesRangesEncoded: boolean;
}

/** What the driver is to do next. */
export type Step =
  /** `needed` for the lowest missing byte, a `shortcut` past bytes that are held, or to `split` the work. */
  | { type: 'open'; why: 'needed' | 'shortcut' | 'split'; range: ByteRange | undefined; position: number }
  /** @param outruns The browser is buffering more of it than is safe. */
  | { type: 'close'; id: number; outruns?: boolean }
  | { type: 'check'; check: Check }
  /** For an event, and at the longest `until` then. */
  | { type: 'wait'; for: 'requests' | 'retry' | 'reader'; until: number }
  | { type: 'end'; end: End };

/** What has happened. */
export type Event =
  | (Extract<Step, { type: 'open' }> & { id: number })
  | Extract<Step, { type: 'close' | 'check' | 'end' }>
  /** An answer has been accepted. Without an `end`, it is the whole file. */
  | { type: 'answered'; id: number; start: number; end: number | undefined }
  /** Bytes that were held have been dropped in favour of this request's. */
  | ({ type: 'restarted'; id: number } & Holding)
  | ({ type: 'received'; id: number } & Holding & Receipt)
  | { type: 'ended'; id: number; outcome: Outcome; version: Version | undefined }
  | { type: 'failed'; id: number; failure: Failure }
  | { type: 'checked'; check: Check; finding: Finding; version: Version | undefined };

/** One chunk of a body. */
export interface Receipt {
  /** Where it ends in the file. */
  position: number;
  length: number;
  /** How long the network kept us waiting for it, in milliseconds. */
  waited: number;
  /** Some of it was not held yet. */
  isUseful: boolean;
  /** The file has come further than ever. */
  isHeadway: boolean;
}
