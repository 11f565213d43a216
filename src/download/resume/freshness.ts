// Whether a file that an earlier run has finished is still the one on the server.

import { claimsOffline } from '../../platform/browser-faults.js';
import { crc32 } from '../../platform/crc32.js';
import type { FileRecord } from '../../storage/records.js';
import { placeOf } from '../answers/place.js';
import { contentLength } from '../answers/response.js';
import { OVERLAP, versionOf } from '../answers/version.js';
import { ask } from '../driver/ask.js';
import type { Request } from '../driver/request.js';
import type { Asking, Reply, Resource } from '../driver/resource.js';
import type { Failure } from '../plan/retry.js';
import type { Origin } from '../scheduler/origin.js';

/** `unchecked` where the server could have told, and did not answer. The stored bytes are one true version even so. */
export type Freshness = 'fresh' | 'stale' | 'unchecked';

/** Origins for which a check has used up its retries. The others get one try each, or they would take hours. */
const outOfReach = new WeakSet<Origin>();

/** Apache and Caddy mark the ETag of what they compress. */
const withoutCoding = (validator: string): string => validator.replace(/-(gzip|br|zstd|deflate)"$/, '"');

/** Throws where the server answers with something that is not the file. */
export async function freshnessOf(resource: Resource, file: FileRecord): Promise<Freshness> {
  if (!file.validator || !resource.repeatable) return 'fresh';
  const mayBeEncoded = file.length !== (file.size ?? 0);
  const found = await compare(resource, file, smallestRequestFor(file), !mayBeEncoded);
  if (found === 'fresh' || found === 'stale') return found;
  if (!mayBeEncoded) return found === 'changed' ? 'stale' : found;
  // A server may keep the encoded file as one of its own. Or it has no other, and Chromium refuses a range of that.
  const whole = await compare(resource, file, { head: true }, true);
  if (whole === 'fresh') return whole;
  return found === 'unchecked' && whole === 'unchecked' ? whole : 'stale';
}

function smallestRequestFor({ size = 0, foreign, etag, tail }: FileRecord): Asking {
  if (tail !== undefined) return { range: { start: Math.max(0, size - OVERLAP), end: size + 1 } };
  // Another origin may hide the length. The last byte and one more show it.
  const range = foreign && size ? { start: size - 1, end: size + 1 } : { start: 0, end: 1 };
  return { range, unless: foreign ? undefined : etag };
}

/** @param insists No other check follows, so this one is retried. */
async function compare(
  resource: Resource,
  file: FileRecord,
  asking: Asking,
  insists: boolean,
): Promise<Freshness | 'changed'> {
  const { origin } = resource;
  const mayRetry = ({ kind }: Failure): boolean =>
    (insists || kind === 'refused') && !outOfReach.has(origin) && !claimsOffline();
  const check = async (reply: Reply, request: Request): Promise<Freshness | 'changed'> => {
    const found = read(reply, file);
    const showsTail = found === 'fresh' && reply.response.status === 206 && file.tail !== undefined;
    return showsTail && crc32(await request.peek(OVERLAP + 1)) !== file.tail ? 'stale' : found;
  };
  const asked = await ask(resource, { ...asking, known: file, isStored: true }, check, mayRetry);
  if (!asked.failure) {
    outOfReach.delete(origin);
    origin.succeeded();
    return asked.value;
  }
  const { kind, status = 0, error } = asked.failure;
  if (kind === 'final' || (status >= 200 && status < 300 && status !== 202)) throw error;
  if ((insists && kind !== 'refused') || status === 429 || status >= 500) outOfReach.add(origin);
  return 'unchecked';
}

/** `changed` is what the headers say of the file that a range is taken from. */
function read({ response, verdict }: Reply, file: FileRecord): Freshness | 'changed' {
  if (response.status === 304) return 'fresh';
  if (response.status === 416) return 'changed';
  if (verdict.kind === 'refused') throw verdict.error;
  if (response.status === 206 && file.foreign && contentLength(response) === 2) return 'stale';
  const total = placeOf(response, undefined, undefined)?.total;
  // A length of 1 may be our own range, sent as a 200.
  if (total !== undefined && ![1, file.size, file.length].includes(total)) return 'changed';
  const { validator = file.validator } = versionOf(response, undefined);
  return withoutCoding(validator ?? '') === withoutCoding(file.validator ?? '') ? 'fresh' : 'changed';
}
