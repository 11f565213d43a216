// Other ways to tell whether a body has ended whole.

import { equalBytes, MiB } from '../../platform/bytes.js';
import type { Ending } from '../answers/ending.js';
import { placeOf } from '../answers/place.js';
import { contentLength } from '../answers/response.js';
import { OVERLAP } from '../answers/version.js';
import type { Connection } from '../connection.js';
import type { Network } from '../network.js';
import type { Resource } from '../resource.js';
import type { Target } from '../target.js';
import { rangesAreDecoded, runProbe } from './probe.js';
import { timingsOf } from './timings.js';

/** Up to this size, a file whose end is in doubt is fetched once more to see whether it goes on. */
const WORTH_A_SECOND_LOOK = 32 * MiB;

/** Holds the encoded bytes that came against Content-Length. Gives `undefined` where the browser does not tell. */
export async function endingByTiming(
  { response, opened }: Connection,
  { url, repeatable }: Resource,
  network: Network,
): Promise<Ending | undefined> {
  const length = response && contentLength(response);
  if (!length) return undefined;
  // The request for a Response that the app gave went out before we saw it.
  const arrived = await timingsOf(network).encodedSize([url?.href, response.url], repeatable ? opened : 0);
  if (arrived === undefined) return undefined;
  return arrived < length ? 'cut' : 'whole';
}

/** Asks the server. */
export async function settleDoubt(resource: Resource, target: Target): Promise<'complete' | 'cut' | 'unverified'> {
  const { size } = target.body;
  if (!resource.repeatable) return 'unverified';
  const probe = resource.takesRanges && size ? resource.connect() : undefined;
  const ended = probe && (await runProbe(probe, endsHere(resource, probe, target), undefined));
  if (ended !== undefined && (await rangesAreDecoded(resource, target))) return ended ? 'complete' : 'cut';
  if (size > WORTH_A_SECOND_LOOK) return 'unverified';
  const second = resource.connect();
  return (await runProbe(second, goesOn(resource, second, target), false)) ? 'cut' : 'unverified';
}

/**
 * Asks for the last bytes that are held and one more. A Range is answered without compression, so this also measures
 * a file that came compressed. Gives `undefined` where the answer does not tell.
 */
async function endsHere(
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

/** Fetches the file once more. Resolves with whether the same bytes come, and then more. */
async function goesOn(resource: Resource, connection: Connection, { body, version }: Target): Promise<boolean> {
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
