// Spare requests. They ask something of the server, write nothing, and cost nothing when they fail.

import { leavesRangesEncoded } from '../../platform/browser-faults.js';
import { equalBytes } from '../../platform/bytes.js';
import { canContinue, isAlike, measured, OVERLAP, type Version } from '../answers/version.js';
import type { Connection } from '../connection.js';
import type { Resource } from '../resource.js';
import type { Target } from '../target.js';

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
  if (!equalBytes(bytes, tail) || !(await rangesAreDecoded(resource, target))) return 'none';
  if (range.start > 0 && target.version === known) target.revise(measured(known, verdict.total));
  return 'range';
}

/**
 * Whether a range from the second byte reads as the decoded file does, and not as the header of an encoding. An overlap
 * can miss that in repetitive content. A range from the first byte may be decoded where no other is.
 */
export async function rangesAreDecoded(resource: Resource, { head, version }: Target): Promise<boolean> {
  if (!leavesRangesEncoded() || !version?.foreign || version.exact) return true;
  const connection = resource.connect();
  const expected = head.subarray(1);
  const question = resource
    .ask(connection, { range: { start: 1, end: OVERLAP }, known: version })
    .then(async () => equalBytes((await connection.peek(expected.length)).subarray(0, expected.length), expected));
  return runProbe(connection, question, false);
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
