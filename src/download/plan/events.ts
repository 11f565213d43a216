// The plan's first half: what an event makes of a file's state.
import { connectionLost, probablyExpired, refusedUnseen } from '../failures.js';
import { MOST_MISSES } from '../tuning.js';
import { frontOf, lengthOf } from './ranges.js';
import type { Failure } from './retry.js';
import { afterFailure, NO_ATTEMPTS, outlastsOutage } from './retry.js';
import { afterChunk, isFast, NO_SPEED } from './speed.js';
import type { Check, Circumstances, Event, File, Finding, Holding, Outcome, Receipt, Request } from './types.js';

export const newFile = ({ held, version }: Holding): File => ({
  held,
  version,
  requests: [],
  confirmed: false,
  doubtful: false,
  check: undefined,
  found: {},
  most: 1,
  added: 0,
  bothEnds: true,
  plainNext: false,
  misses: 0,
  inPieces: false,
  speed: NO_SPEED,
  attempts: NO_ATTEMPTS,
  end: undefined,
});

export function afterEvent(before: File, event: Event, world: Circumstances): File {
  if (before.end) return before;
  const file = withHolding(before, event);
  if (event.type === 'end') return { ...file, end: event.end };
  if (event.type === 'open') return opened(file, event);
  if (event.type === 'check') return { ...file, check: event.check };
  if (event.type === 'checked') return checked({ ...file, check: undefined }, event.check, event.finding, world);

  // A request that has been closed may still finish a write.
  const request = file.requests.find(({ id }) => id === event.id);
  if (!request) return file;
  const rest = (): File => ({ ...file, requests: file.requests.filter((each) => each !== request) });
  switch (event.type) {
    case 'answered':
      return answered(file, request, event.start, event.end, world);
    case 'restarted':
      return restarted(file, request);
    case 'received':
      return received(file, request, event, world);
    case 'close':
      return { ...rest(), inPieces: file.inPieces || !!event.outruns };
    case 'ended':
      return ended(rest(), request, event.outcome);
    case 'failed':
      return failed(rest(), request, event.failure, world);
  }
}

const withHolding = (file: File, event: Event): File =>
  'version' in event ? { ...file, held: 'held' in event ? event.held : file.held, version: event.version } : file;

const changed = ({ requests }: File, request: Request, change: Partial<Request>): Request[] =>
  requests.map((each) => (each === request ? { ...each, ...change } : each));

function opened(file: File, { id, why, range, position }: Extract<Event, { type: 'open' }>): File {
  const further = why !== 'needed';
  const request: Request = {
    id,
    range,
    further,
    position,
    reach: range?.end ?? Infinity,
    speed: NO_SPEED,
    state: 'asked',
  };
  const requests = [...file.requests, request];
  if (further) return { ...file, requests, added: file.added + 1 };
  return { ...file, requests, plainNext: false, found: { ...file.found, return: undefined, length: undefined } };
}

function answered(file: File, request: Request, start: number, end: number | undefined, world: Circumstances): File {
  const ignoresRange = !!request.range && end === undefined;
  // A further request must run to the end of its gap.
  const stopsShort = (end ?? 0) < Math.min(request.reach, lengthOf(file));
  if (request.further && stopsShort)
    return { ...file, most: 1, requests: changed(file, request, { state: 'unwanted' }) };
  const requests = changed(file, request, { position: start, reach: end ?? Infinity, state: 'answered' });
  if (request.further) return { ...file, requests };
  // The server is there again, so what it refused before is worth another try.
  return {
    ...file,
    requests,
    most: Infinity,
    misses: request.range ? file.misses : 0,
    bothEnds: file.bothEnds !== ignoresRange,
    found: { decoded: decodedOf(file) },
    speed: { ...file.speed, caughtUp: world.now },
  };
}

/** A check that the server did not answer is made again, or a passing refusal would cost all the bytes so far. */
const decodedOf = ({ found }: File): Finding | undefined => (found.decoded === 'unknown' ? undefined : found.decoded);

/** The other answers were judged against bytes that are gone. Nor did ranges fit, if that is why. */
const restarted = (file: File, request: Request): File => ({
  ...file,
  requests: unwanted(file).map((each) => (each.id === request.id ? { ...request, position: frontOf(file) } : each)),
  most: 1,
  found: {},
  check: undefined,
});

const unwanted = ({ requests }: File): Request[] => requests.map((each) => ({ ...each, state: 'unwanted' }));

function received(file: File, request: Request, receipt: Receipt, world: Circumstances): File {
  const { position, length, waited, isUseful, isHeadway } = receipt;
  const state = isUseful && request.state === 'answered' ? 'useful' : request.state;
  // A yes to a pause's check says nothing about the next pause.
  const isStale = file.found.return === 'yes' && !world.paused;
  return {
    ...file,
    requests: changed(file, request, { position, state, speed: afterChunk(request.speed, length, waited, world.now) }),
    confirmed: file.confirmed || isUseful,
    found: isStale ? { ...file.found, return: undefined } : file.found,
    misses: isUseful ? 0 : file.misses,
    speed: afterChunk(file.speed, length, waited, world.now),
    attempts: isHeadway ? { ...NO_ATTEMPTS, hadHeadway: true, due: file.attempts.due } : file.attempts,
  };
}

function ended(file: File, { further }: Request, outcome: Outcome): File {
  if (outcome === 'partial') return { ...file, confirmed: true, inPieces: file.inPieces && isFast(file.speed) };
  if (outcome === 'doubtful') return { ...file, doubtful: true, requests: unwanted(file) };
  if (outcome !== 'unusable') return { ...file, end: { result: outcome } };
  return further ? { ...file, most: 1 } : { ...file, plainNext: true, bothEnds: !file.bothEnds };
}

function failed(file: File, request: Request, failure: Failure, world: Circumstances): File {
  const isFruitless = !!request.range && request.state !== 'useful';
  if (failure.kind === 'final') return { ...file, end: { error: failure.error } };
  // The requests that are left are working, or may yet.
  if (request.further && isFruitless) return { ...file, most: Math.max(1, file.requests.length) };
  if (request.further && file.requests.length) return file;
  return retried(file, failure, isFruitless, world);
}

/** @param isFruitless It was a range, and brought nothing. */
function retried(file: File, failure: Failure, isFruitless: boolean, world: Circumstances): File {
  const isRefusal = failure.kind === 'unanswered' && file.found.origin === 'yes';
  const attempts = isRefusal ? undefined : afterFailure(file.attempts, failure, world);
  if (!attempts) {
    // No file is given up for what its ranges met: a plain request has the last word.
    if (isFruitless) return { ...file, plainNext: true };
    const error = isRefusal ? refusedUnseen(world.entry, failure.error, world.clues) : lastError(file, failure, world);
    return { ...file, end: { error } };
  }
  // To another origin, a Range that it refuses looks like any other network error.
  const misses = file.misses + Number(isFruitless && failure.kind !== 'refused');
  const plainNext = misses > file.misses && misses === MOST_MISSES;
  return {
    ...file,
    attempts,
    misses,
    plainNext,
    found: { ...file.found, origin: undefined, decoded: decodedOf(file) },
  };
}

function lastError({ attempts }: File, failure: Failure, world: Circumstances): unknown {
  const { entry, clues } = world;
  const isSilent = failure.kind === 'unanswered' && Object(failure.error).fault === 'dropped';
  const seemsExpired = isSilent && clues.mayBeSigned && outlastsOutage(attempts, failure, world);
  return seemsExpired ? probablyExpired(entry, failure.error, clues) : failure.error;
}

function checked(before: File, check: Check, finding: Finding, world: Circumstances): File {
  const file = { ...before, found: { ...before.found, [check]: finding } };
  if (check.startsWith('end') && finding === 'no') {
    return retried({ ...before, doubtful: false }, { kind: 'cut', error: connectionLost(world.entry) }, false, world);
  }
  // An origin that is up has no outage to wait out.
  if (check === 'origin' && finding === 'yes') return { ...file, attempts: { ...file.attempts, due: 0 } };
  return check === 'length' && finding !== 'yes' ? { ...file, most: 1 } : file;
}
