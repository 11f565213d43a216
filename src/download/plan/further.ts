// Requests that a file could do without, and that make it faster. Each runs to the end of its gap.
import { PIECE, WORTH_A_REQUEST, WORTH_SPLITTING_MS, YOUNG_MS } from '../tuning.js';
import { gapFrom, isOvertaken, leftOf, lengthOf, rangeFor, stretchOf } from './ranges.js';
import { isFast, timeFor } from './speed.js';
import type { File, Request, Step, Stretch, World } from './types.js';

export function addRequest(file: File, world: World): Step | undefined {
  const hasRoom = file.requests.length < Math.min(file.most, world.connections) && !file.check;
  // A file that comes in pieces would have the request closed again at once, for running to the end of its gap.
  if (!hasRoom || !world.hasSlot || world.paused || world.blocksFront || file.inPieces) return undefined;
  return open('shortcut', findShortcut(file), file, world) ?? open('split', findSplit(file, world), file, world);
}

function open(why: 'shortcut' | 'split', gap: Stretch | undefined, file: File, world: World): Step | undefined {
  // A shortcut lets an open request go, so it is taken however far ahead it lies.
  const range = gap && (why === 'shortcut' || gap.start < world.windowEnd) && rangeFor(gap, file, world);
  return range ? { type: 'open', why, range, position: gap.start } : undefined;
}

/** The next bytes that only a request has to offer which is reading what is held, as a replay does. */
function findShortcut(file: File): Stretch | undefined {
  for (const request of file.requests) {
    if (request.state === 'asked' || !isOvertaken(file, request)) continue;
    const ahead = file.requests.filter(({ position }) => position > request.position).map(stretchOf);
    const gap = gapFrom(file, request.position, ahead);
    if (gap && gap.start < request.reach && gap.start - request.position >= WORTH_A_REQUEST) return gap;
  }
  return undefined;
}

/** A gap that no request is at, else the far part of the share that will take longest. */
function findSplit(file: File, world: World): Stretch | undefined {
  const { requests, speed } = file;
  const isAskedFor = world.wantsConnections && file.added < world.connections - 1;
  const mayHelp = (world.wantsConnections || world.moreHelp) && !isFast(speed);
  if (!(isAskedFor || mayHelp) || !requests.some(({ state }) => state === 'useful')) return undefined;

  const shares = requests.map((request) => shareOf(file, request));
  const unattended = gapFrom(file, 0, shares);
  if (unattended && unattended.start < lengthOf(file)) return unattended;
  const { start, end, time } = shares.reduce((a, b) => (b.time > a.time ? b : a));
  const width = end - start;
  const isWorthIt = width > WORTH_A_REQUEST && (isAskedFor || time > WORTH_SPLITTING_MS);
  // Not much further ahead than a piece, since a stream has to store what comes early.
  return isWorthIt && width < Infinity ? { start: start + Math.min(PIECE, Math.floor(width / 2)), end } : undefined;
}

/** What a request is to bring, from where it stands to where the next one began, and how long that will take. */
function shareOf(file: File, request: Request): Stretch & { time: number } {
  const { position, speed } = request;
  const ahead = file.requests.filter((each) => each.position > position).map(stretchOf);
  const gap = gapFrom(file, position, ahead) ?? { start: position, end: position };
  const width = Math.max(0, Math.min(gap.end, position + leftOf(file, request)) - gap.start);
  const time = timeFor(width, speed.waited > YOUNG_MS ? speed : file.speed);
  return { start: gap.start, end: gap.start + width, time };
}
