// The plan's checks: small requests that ask something of the server, and write nothing.
import { type Bytes, equalBytes } from '../../platform/bytes.js';
import { ignore } from '../../platform/errors.js';
import { placeOf } from '../answers/place.js';
import { contentLength } from '../answers/response.js';
import { canContinue, isAlike, OVERLAP, type Version } from '../answers/version.js';
import type { Check, Finding } from '../plan/types.js';
import type { Origin } from '../scheduler/origin.js';
import { PIECE } from '../tuning.js';
import type { Request } from './request.js';
import type { Resource } from './resource.js';
import type { Description, Held } from './target.js';

interface Subject {
  resource: Resource;
  request: Request;
  held: Held & Pick<Description, 'isVouchedFor'>;
  known: Version;
}

const either = (answer: boolean): Finding => (answer ? 'yes' : 'no');

const tailOf = ({ body }: Held): Promise<Bytes> => body.read(Math.max(0, body.end - OVERLAP), body.end);

/** Asks for the last bytes that are held once more. Only a server that gives them can be left and come back to. */
async function canReturn({ resource, request, held, known }: Subject): Promise<Finding> {
  const end = Math.max(1, held.body.end);
  const tail = await tailOf(held);
  const isRanged = resource.takesRanges && canContinue(known, resource.hashed);
  const range = isRanged ? { start: end - Math.max(1, tail.length), end } : undefined;
  const { verdict } = await resource.ask(request, { range, known });
  if (verdict.kind !== 'accepted') return 'no';
  if (verdict.end === undefined || !range) {
    // A file that is made for each request may differ each time, and a stream could not take the new one.
    return verdict.proof || (!held.passedOn && isAlike(known, verdict.version)) ? 'replay' : 'no';
  }
  const skipped = range.start - verdict.start;
  if (skipped > OVERLAP) return 'no';
  return either(equalBytes((await request.peek(end - verdict.start)).subarray(skipped, skipped + tail.length), tail));
}

/** Asks for the bytes before the announced end, and for one more. */
async function hasItsLength({ resource, request, known }: Subject): Promise<Finding> {
  const { length = 0 } = known;
  const start = length - OVERLAP;
  const { verdict } = await resource.ask(request, { range: { start, end: length + 1 }, known });
  const fits = verdict.kind === 'accepted' && verdict.showsTotal && verdict.start === start && verdict.end === length;
  return either(!!fits && (await request.peek(OVERLAP + 1)).length === OVERLAP);
}

/** Asks for the last bytes that are held and one more. A range is never compressed, so it measures any file. */
async function endsHere({ resource, request, held, known }: Subject): Promise<Finding> {
  const tail = await tailOf(held);
  const range = { start: held.body.end - tail.length, end: held.body.end + 1 };
  const { response, verdict } = await resource.ask(request, { range, known });
  if (verdict.kind === 'refused' || response.status !== 206) return 'unknown';
  const stated = placeOf(response, range, undefined);
  const length = stated?.total === undefined ? contentLength(response) : stated.total - range.start;
  if (length === undefined || (stated && stated.start !== range.start)) return 'unknown';
  const bytes = await request.peek(tail.length + 1);
  if (!equalBytes(bytes.subarray(0, tail.length), tail)) return 'unknown';
  return either(length === tail.length && bytes.length === length);
}

/** Fetches the file once more, to see whether the same bytes come, and then more. */
async function endsHereAgain({ resource, request, held, known }: Subject): Promise<Finding> {
  const { body } = held;
  // An end that `size` or `integrity` speaks against is a cut, unless it repeats.
  const isDenied = (await held.isVouchedFor()) === false;
  if (!isDenied && body.end > PIECE) return 'unknown';
  const failed = isDenied ? 'no' : 'unknown';
  if ((await resource.ask(request, { known }).catch(ignore))?.verdict.kind !== 'accepted') return failed;
  for (let position = 0; position <= body.end; ) {
    const bytes = await request.read().catch(() => null);
    // A connection that drops just there has shown no end.
    if (!bytes) return position < body.end || bytes === null ? failed : 'unknown';
    const again = bytes.subarray(0, body.end - position);
    const before = await body.read(position, position + again.length);
    if (!equalBytes(before, again.subarray(again.length - before.length))) return 'unknown';
    position += bytes.length;
  }
  return 'no';
}

/**
 * Whether a range from the second byte reads as the decoded file does, and not as the header of an encoding. An overlap
 * can miss that in repetitive content. A range from the first byte may be decoded where no other is.
 */
async function isDecoded({ resource, request, held, known }: Subject): Promise<Finding> {
  const expected = held.head.subarray(1);
  const { response } = await resource.ask(request, { range: { start: 1, end: OVERLAP }, known });
  if (!response.ok) return 'unknown';
  return either(equalBytes((await request.peek(expected.length)).subarray(0, expected.length), expected));
}

/** The HEAD that is out to each origin. Its answer serves every file that has the same question. */
const heads = new WeakMap<Origin, Promise<Finding>>();

/** Asks for the headers of a file that has come before. An origin that has had passing faults gets its time anyway. */
async function isOriginUp({ resource, request }: Subject): Promise<Finding> {
  const { origin, witness } = resource;
  if (!witness || origin.hasRecovered) return 'no';
  const out = heads.get(origin);
  if (out) return request.wait(() => out.catch((): Finding => 'unknown'), ignore);
  const head = witness.ask(request, { head: true }).then(({ response }) => either(response.ok));
  heads.set(origin, head);
  return head.finally(() => heads.delete(origin));
}

export const CHECKS: Record<Check, (subject: Subject) => Promise<Finding>> = {
  return: canReturn,
  length: hasItsLength,
  end: endsHere,
  'end again': endsHereAgain,
  decoded: isDecoded,
  origin: isOriginUp,
};
