// Spare requests. They ask something of the server, write nothing, and cost nothing when they fail.
import { equalBytes } from '../platform/bytes.js';
import { placeOf } from './answers/place.js';
import { contentLength } from './answers/response.js';
import { canContinue, OVERLAP, type Version } from './answers/version.js';
import type { Connection } from './connection.js';
import type { Resource } from './resource.js';
import type { Target } from './target.js';

/** How a file could be carried on if its connection were closed now. */
export type Recovery = 'range' | 'replay' | 'none';

/** Asks for the last bytes that are held once more. Only a server that gives them can be left and come back to. */
export async function findRecovery(resource: Resource, connection: Connection, target: Target): Promise<Recovery> {
  const known = target.version as Version;
  const end = Math.max(1, target.body.end);
  const tail = await target.body.read(Math.max(0, end - OVERLAP), target.body.end);
  const ranged = resource.takesRanges && canContinue(known, resource.hashed);
  const range = ranged ? { start: end - Math.max(1, tail.length), end } : undefined;
  const { verdict } = await resource.ask(connection, { range, known });
  if (verdict.kind !== 'accepted') return 'none';
  if (verdict.end === undefined || !range) {
    // A file that is made for each request may differ each time, and a stream could not take the new one.
    return verdict.proof || (!target.passedOn && isAlike(known, verdict.version)) ? 'replay' : 'none';
  }
  const skipped = range.start - verdict.start;
  if (skipped > OVERLAP) return 'none';
  const bytes = (await connection.peek(end - verdict.start)).subarray(skipped, skipped + tail.length);
  return equalBytes(bytes, tail) ? 'range' : 'none';
}

/** Whether nothing in the headers speaks against the same version. */
export const isAlike = (known: Version, seen: Version): boolean =>
  known.validator === seen.validator && known.length === seen.length;

/**
 * Asks for the last bytes that are held and one more. A Range is answered without compression, so this also measures
 * a file that came compressed. Gives `undefined` where the answer does not tell.
 */
export async function endsHere(
  resource: Resource,
  connection: Connection,
  { body, version }: Target,
): Promise<boolean | undefined> {
  const tail = await body.read(Math.max(0, body.end - OVERLAP), body.end);
  const range = { start: body.end - tail.length, end: body.end + 1 };
  const { response, verdict } = await resource.ask(connection, { range, known: version });
  if (verdict.kind === 'refused' || response.status !== 206) return undefined;
  const stated = placeOf(response, range, undefined);
  const length = stated?.total === undefined ? contentLength(response) : stated.total - range.start;
  if (length === undefined || (stated && stated.start !== range.start)) return undefined;
  const bytes = await connection.peek(tail.length + 1);
  if (!equalBytes(bytes.subarray(0, tail.length), tail)) return undefined;
  return length === tail.length && bytes.length === length;
}

/**
 * Whether a range from the second byte reads as the decoded file does, and not as the header of an encoding. An overlap
 * can miss that in repetitive content. A range from the first byte may be decoded where no other is.
 */
export async function startsAlike(resource: Resource, connection: Connection, target: Target): Promise<boolean> {
  const head = target.head.subarray(1);
  const { response } = await resource.ask(connection, { range: { start: 1, end: OVERLAP }, known: target.version });
  return response.ok && equalBytes((await connection.peek(head.length)).subarray(0, head.length), head);
}

/** Fetches the file once more. Resolves with whether the same bytes come, and then more. */
export async function goesOn(resource: Resource, connection: Connection, { body, version }: Target): Promise<boolean> {
  const { verdict } = await resource.ask(connection, { known: version });
  if (verdict.kind !== 'accepted') return false;
  let position = 0;
  for (let bytes = await connection.read(); bytes; bytes = await connection.read()) {
    const known = bytes.subarray(0, body.end - position);
    const held = await body.read(position, position + known.length);
    if (!equalBytes(held, known.subarray(known.length - held.length))) return false;
    position += bytes.length;
    if (position > body.end) return true;
  }
  return false;
}

/** Runs a spare request to its end. Any failure gives `otherwise`. */
export async function runProbe<T>(connection: Connection, question: Promise<T>, otherwise: T): Promise<T> {
  try {
    return await question;
  } catch {
    return otherwise;
  } finally {
    connection.close();
  }
}
