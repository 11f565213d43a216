// When a file's requests are not read, and when they are closed to come back later: for a pause, for the front entry,
// or because the browser would buffer them without bound.
import { BROWSER_BUFFER, PIECE, SAMPLE_MS, WORTH_A_REQUEST } from '../tuning.js';
import { continuesByRange, frontOf, leftOf } from './ranges.js';
import type { File, Request, Step, World } from './types.js';

/** Nothing is closed before the server has shown that the file can be carried on. */
export function leave(file: File, world: World): Step | undefined {
  const { requests, found } = file;
  const request = requests.findLast(({ further }) => further) ?? requests.find(({ state }) => state !== 'asked');
  if (!request) return undefined;
  const isPause = world.paused || world.blocksFront;
  const outruns = !isPause && overflows(file, request, world) && world.now - file.speed.caughtUp > SAMPLE_MS;
  if (!(isPause || outruns) || !mayLeave(file, request, world)) return undefined;
  // Further requests go first, which frees a connection for the check.
  if (!found.return && !(request.further && requests.length > 1)) {
    return isPause || continuesByRange(file, world) ? { type: 'check', check: 'return' } : undefined;
  }
  const isCheap = found.return !== 'replay' || (isPause && frontOf(file) <= PIECE);
  return isCheap ? { type: 'close', id: request.id, outruns } : undefined;
}

function mayLeave(file: File, request: Request, { repeatable, connections, mayExpire }: World): boolean {
  const isRefused = file.found.return === 'no' || file.found.return === 'unknown';
  const isNearlyDone = file.requests.length === 1 && leftOf(file, request) <= WORTH_A_REQUEST;
  return repeatable && connections > 1 && !mayExpire && !isRefused && !isNearlyDone;
}

/** Whether the browser would hold too much of it if it were left unread. */
const overflows = (file: File, request: Request, world: World): boolean =>
  world.buffersUnreadBodies && leftOf(file, request) > BROWSER_BUFFER;

export function mayRead(file: File, request: Request, world: World): boolean {
  const { position } = request;
  // What cannot be closed, and would fill the browser's memory, is better off in storage.
  if (overflows(file, request, world)) {
    if (leftOf(file, request) === Infinity) return !world.paused;
    const isStuck = !mayLeave(file, request, world) || !continuesByRange(file, world) || file.found.return === 'replay';
    if (isStuck) return true;
  }
  if (world.paused) return false;
  // So is what holds a connection that the front entry needs.
  if (world.blocksFront || position < frontOf(file)) return true;
  // One with an end in sight is read up to it, or the browser would go on buffering bytes that are held.
  return file.held.length > 1 || position > frontOf(file) ? position < world.windowEnd : world.hasRoom;
}
