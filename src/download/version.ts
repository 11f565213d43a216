import { exactLength, lengthHint } from './response.js';

/** What a response says about which version of a file it holds. */
export interface Version {
  /** A strong ETag. Nothing else promises that two responses hold the very same bytes (RFC 9110, section 8.8.1). */
  etag?: string;
  /** The whole file's length, as the server counts it. */
  length?: number;
  /** Whether `length` certainly counts the decoded bytes. */
  exact: boolean;
  /** Whether some headers may be hidden, and extra ones would need a preflight. */
  foreign: boolean;
}

/** A response's place in its file. */
export interface Part extends Version {
  start: number;
  /** For a 206, where its body ends. */
  end?: number;
}

/**
 * Gives `undefined` for a 206 whose place is not certain.
 * @param ownRange The app asked for a range itself, so a 206 is the whole of what it wants.
 */
export function partOf(response: Response, ownRange: boolean): Part | undefined {
  const { headers, status, type } = response;
  // Offsets count encoded bytes, and we only see decoded ones.
  const encoded = headers.has('content-encoding');
  const tag = headers.get('etag');
  const etag = tag && !/^w\//i.test(tag) && !encoded && !ownRange ? tag : undefined;
  const foreign = type !== 'basic';
  if (status !== 206 || ownRange) {
    return { etag, foreign, start: 0, length: lengthHint(response), exact: exactLength(response) !== undefined };
  }
  const [, first, last, length] = (/^bytes (\d+)-(\d+)\/(\d+)$/.exec(headers.get('content-range') ?? '') ?? []).map(
    Number,
  );
  if (first === undefined || last === undefined || encoded) return undefined;
  return { etag, foreign, start: first, end: last + 1, length, exact: !foreign };
}

export function sameVersion(known: Version | undefined, seen: Version): boolean {
  return !!known?.etag && known.etag === seen.etag && (known.length ?? seen.length) === (seen.length ?? known.length);
}

/** Whether a file can start with this response: it is all of it, or the rest can be asked for. */
export const canStart = ({ start, end, length, etag }: Part): boolean => !start && (!end || end === length || !!etag);

/**
 * Whether the bytes that were fetched twice differ. A second origin may hide that it stores a file compressed, and
 * WebKit then hands over a range of it undecoded.
 * @param overlap Where in `bytes` the `tail` of what is already there ends.
 */
export const contradicts = (bytes: Uint8Array, overlap: number, tail: Uint8Array): boolean =>
  tail.some((byte, index) => byte !== (bytes[overlap - tail.length + index] ?? byte));
