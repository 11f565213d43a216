// The plan's second half: what a file's state calls for next. No clock, no I/O, no promise.
//
// A file keeps its one plain request while that is healthy. Every missing byte lies within a request that is open, so a
// link that expires or runs out of uses still brings the file.
import { MOMENT_MS, PIECE, SAMPLE_MS, WORTH_A_REQUEST, WORTH_PROVING } from '../tuning.js';
import { addRequest } from './further.js';
import { leave, mayRead } from './leaving.js';
import {
  continuesByRange,
  frontOf,
  gapFrom,
  isOvertaken,
  isUnderWay,
  leftOf,
  lengthOf,
  mayStayEncoded,
  rangeFor,
  readsRanges,
  stretchOf,
} from './ranges.js';
import { isDue, suspectsRefusal } from './retry.js';
import type { File, Request, Step, World } from './types.js';

export function nextStep(file: File, world: World): Step {
  const step =
    finish(file) ??
    closeSpent(file, world) ??
    settleEnd(file, world) ??
    leave(file, world) ??
    carryOn(file, world) ??
    proveLength(file, world) ??
    addRequest(file, world);
  const isCheck = step?.type === 'check';
  const isRanged = step?.type === 'open' ? !!step.range : isCheck && !['origin', 'end again'].includes(step.check);
  const needsProof = isRanged && mayStayEncoded(file, world) && !file.found.decoded;
  if (!step || (file.check && (isCheck || needsProof))) return wait(file, world);
  return needsProof ? { type: 'check', check: 'decoded' } : step;
}

function finish(file: File): Step | undefined {
  if (file.end) return { type: 'end', end: file.end };
  const isComplete = !file.requests.length && file.confirmed && !gapFrom(file, 0);
  return isComplete ? { type: 'end', end: { result: 'complete' } } : undefined;
}

function closeSpent(file: File, world: World): Step | undefined {
  // The lowest missing byte comes first, and may need the connection of a request that is too far ahead to be read.
  const isInTheWay = ({ position }: Request): boolean => position >= world.windowEnd && !isUnderWay(file);
  const spent = file.requests.find((each) => each.state === 'unwanted' || isReplaced(file, each) || isInTheWay(each));
  return spent && { type: 'close', id: spent.id };
}

/** Whether it has reached the place where the next began, and all that it would still bring is in other hands. */
function isReplaced(file: File, request: Request): boolean {
  if (!isOvertaken(file, request) || (!file.confirmed && !request.further)) return false;
  // One that ends by itself leaves its connection for the next.
  if (request.state !== 'asked' && leftOf(file, request) <= WORTH_A_REQUEST) return false;
  const ahead = file.requests.filter(({ state, position }) => state === 'useful' && position > request.position);
  return (gapFrom(file, request.position, ahead.map(stretchOf))?.start ?? Infinity) >= request.reach;
}

/** Asks the server whether a body that has ended in doubt was the whole file. */
function settleEnd(file: File, world: World): Step | undefined {
  if (!file.doubtful) return undefined;
  const { found } = file;
  const size = frontOf(file);
  if (found.end === 'yes') return { type: 'end', end: { result: 'complete' } };
  if (world.repeatable && !found.end && size && readsRanges(file, world)) return { type: 'check', check: 'end' };
  if (world.repeatable && !found['end again']) return { type: 'check', check: 'end again' };
  return { type: 'end', end: { result: 'unverified' } };
}

/** Asks for the lowest missing byte, unless that is on its way. */
function carryOn(file: File, world: World): Step | undefined {
  const { attempts, version, plainNext, inPieces } = file;
  if (isUnderWay(file)) return undefined;
  if (!isWanted(file, world)) return wait(file, world);
  if (!file.found.origin && suspectsRefusal(attempts, world)) return { type: 'check', check: 'origin' };
  if (!isDue(attempts, world)) return wait(file, world);
  const start = frontOf(file);
  const gapEnd = gapFrom(file, start)?.end ?? Infinity;
  const end = inPieces ? Math.min(gapEnd, start + PIECE) : gapEnd;
  const range = plainNext || !version ? undefined : rangeFor({ start, end }, file, world);
  return { type: 'open', why: 'needed', range, position: start };
}

/** A Response that the app gave is open already, and must be taken on. */
const isWanted = ({ version }: File, { paused, hasRoom, isGiven }: World): boolean =>
  !paused && (hasRoom || (isGiven && !version));

/** A stream cannot write a header before the size is certain, and would have to store a large file first. */
function proveLength(file: File, world: World): Step | undefined {
  // On the page's own origin, a length that is not certain is that of an encoding, and no range could prove it.
  const isWorthIt =
    world.wantsSize && file.version?.foreign && lengthOf(file) > WORTH_PROVING && lengthOf(file) < Infinity;
  if (!isWorthIt || world.paused || file.found.length || Math.min(file.most, world.connections) < 2) return undefined;
  return file.confirmed && continuesByRange(file, world) ? { type: 'check', check: 'length' } : undefined;
}

function wait(file: File, world: World): Step {
  const { now, paused } = world;
  const { attempts, requests } = file;
  // Nothing tells when the front entry starts to starve, or a browser to buffer.
  const soon = paused ? Infinity : now + SAMPLE_MS;
  if (isUnderWay(file) || file.doubtful) {
    return {
      type: 'wait',
      for: 'requests',
      until: requests.every((each) => mayRead(file, each, world)) ? Infinity : soon,
    };
  }
  if (!isWanted(file, world)) return { type: 'wait', for: 'reader', until: soon };
  const due = isDue(attempts, world) || file.check ? Infinity : attempts.due;
  return { type: 'wait', for: 'retry', until: attempts.offline ? Math.min(due, now + MOMENT_MS) : due };
}
