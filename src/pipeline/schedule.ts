// The pipeline's back-pressure. Entries, budgets and the time go in; starts and allowances come out.
// No clock, no I/O, no promise.

import { CONNECTIONS, PIECE } from '../download/tuning.js';
import { MiB } from '../platform/bytes.js';
import type { Space } from '../storage/quota.js';
import type { Allowance, Status } from './sources/source.js';

/** How far an entry may run ahead of its reader. */
const AHEAD_OF_READER = 2 * MiB;
/** How many bytes may wait behind the front entry. */
const BEHIND = 40 * MiB;
/** How many may wait in memory. A last read may overshoot `BEHIND`. */
export const MOST_IN_MEMORY = BEHIND + 8 * MiB;
/** How far ahead of a reader a slow network may work: a range for each connection. What comes early is stored. */
const WINDOW = (CONNECTIONS + 1) * PIECE;
/** No entry starts while this many bytes are owed to a reader, or without one are waiting in memory. */
const MOST_OWED = 32 * MiB;
/** How many entries may have started and not be in the output. */
const MOST_ENTRIES = 1024;
/** After this long without a byte for the front entry, the others may be what holds it up. */
const STARVED_MS = 1000;

/** How a consumer takes entries: whole and by reference, as bytes one after another, or as bytes side by side. */
export type Pace = 'whole' | 'in turn' | 'side by side';

/** Totals over the entries that have started, and are not in the output yet. */
export interface Backlog {
  /** Without those that only refer to what is on disk anyway, as an earlier run's do. */
  entries: number;
  /** Bytes that are waiting or are expected. */
  owed: number;
  received: number;
  waiting: number;
  inMemory: number;
}

export interface Situation {
  now: number;
  pace: Pace;
  paused: boolean;
  /** From this time on, the network is what the job waits for. */
  networkBoundAt: number;
  backlog: Backlog;
  /** The first entry, its size as far as that is known, and when it last made headway. */
  front: { status: Status; size: number; activeAt: number } | undefined;
  /** Where the quota cannot hold everything. */
  space: Space | undefined;
  /** Where the entries are the blocks of another: what that one is allowed. */
  outer: Allowance | undefined;
}

export interface Schedule {
  mayStart: boolean;
  /** For an entry that is being read, else for the front one, else for any other. */
  read: Allowance;
  front: Allowance;
  behind: Allowance;
  /** When the same situation may give another schedule. */
  changesAt: number;
}

export const NOTHING: Allowance = { ahead: 0, window: 0, mayUseMemory: true, mustGiveWay: false };
const UNLIMITED: Allowance = { ...NOTHING, ahead: Infinity, window: Infinity };
const AT_READERS_PACE: Allowance = { ...NOTHING, ahead: AHEAD_OF_READER, window: WINDOW };

const justAfter = (time: number, now: number): number => (time >= now ? time + 1 : Infinity);

export function schedule(situation: Situation): Schedule {
  const { now, pace, paused, networkBoundAt, backlog, front, space, outer = UNLIMITED } = situation;
  const { state, isRead = false, unread = 0, waiting = 0, mayBeReadEarly = false } = front?.status ?? {};
  const isInTurn = pace === 'in turn';
  const frontFits = isRead || state !== 'loading' || (front?.size ?? 0) <= (space?.front ?? Infinity);

  // While the reader waits for the network, later entries go further ahead, so that every connection has work.
  const isReaderIdle = state === 'loading' && (!isRead || unread < AHEAD_OF_READER);
  const isFarAhead = isInTurn && isReaderIdle && now > networkBoundAt;
  const fitsBehind = frontFits && backlog.owed <= (space?.all ?? Infinity);
  const mostBehind = isInTurn ? (isFarAhead ? WINDOW : BEHIND) : Infinity;
  const hasSpaceBehind = fitsBehind && backlog.waiting - waiting < Math.min(mostBehind, space?.behind ?? Infinity);
  const hasSpaceForMore = isInTurn ? backlog.owed < (isFarAhead ? WINDOW : MOST_OWED) : backlog.inMemory < MOST_OWED;

  const mayStarve = state === 'loading' && frontFits && !(isRead && unread);
  const starvedAt = front && mayStarve && !paused ? front.activeAt + STARVED_MS : Infinity;
  const isHeldUp = paused || !outer.ahead;
  const within = ({ ahead, window }: Allowance, mayUseMemory = true, mustGiveWay = false): Allowance => ({
    ahead: isHeldUp ? 0 : ahead,
    window: outer.window && window,
    mayUseMemory: mayUseMemory && outer.mayUseMemory,
    mustGiveWay: mustGiveWay || (outer.mustGiveWay && !outer.ahead),
  });
  // An entry that cannot be read early goes through storage anyway.
  const forFront = frontFits ? { ...UNLIMITED, window: isInTurn && mayBeReadEarly ? WINDOW : Infinity } : NOTHING;
  const forBehind = hasSpaceBehind ? { ...UNLIMITED, window: mostBehind } : NOTHING;
  const isSideBySide = pace === 'side by side';
  return {
    mayStart: !isHeldUp && (!front || (hasSpaceForMore && fitsBehind && backlog.entries < MOST_ENTRIES)),
    read: within(AT_READERS_PACE),
    front: within(isSideBySide ? AT_READERS_PACE : forFront),
    behind: within(isSideBySide ? AT_READERS_PACE : forBehind, backlog.inMemory < MOST_IN_MEMORY, now > starvedAt),
    changesAt: Math.min(justAfter(starvedAt, now), justAfter(networkBoundAt, now)),
  };
}

/**
 * What the input of a transform is allowed.
 * @param isKept The input is kept for a resume, so it goes to storage at the network's pace.
 */
export function allowanceBeneath(output: Allowance, isKept: boolean): Allowance {
  const { ahead, window } = isKept ? UNLIMITED : AT_READERS_PACE;
  return { ...output, ahead: output.ahead && ahead, window: output.window && window };
}
