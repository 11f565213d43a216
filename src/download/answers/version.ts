import { KiB } from '../../platform/bytes.js';
import { type Answer, countsBody, isAttachment, isEncoded, lastModified, mediaType, serverTime } from './response.js';
import { isPageType } from './web-page.js';

/** How many bytes are fetched twice and compared, where the headers alone do not prove that two answers fit. */
export const OVERLAP = 8 * KiB;

/** A file may change twice within the second that Last-Modified names, unless that is long past (RFC 9110, 8.8.2.2). */
const STRONG_DATE_MS = 60_000;

/** Also stands for a type that is missing, and for PHP's text/html on an attachment. */
export const ANY_TYPE = 'application/octet-stream';

/** What an answer says about which version of a file it holds. */
export interface Version {
  /** A strong ETag. */
  etag?: string;
  /** Last-Modified in seconds, where it is old enough to prove something. */
  date?: number;
  /** Any ETag, else Last-Modified: enough to notice a change, but not to continue from. */
  validator?: string;
  /** The whole file's length, as the server counts it. */
  length?: number;
  /** Whether `length` certainly counts the decoded bytes. */
  exact: boolean;
  /** Whether some headers may be hidden. */
  foreign: boolean;
  /** It came by a redirect or from a URL that varies, so an equal ETag may be another resource's. */
  indirect?: boolean;
  /** The media type. */
  type?: string;
}

/** Why a later answer may add to the bytes of an earlier one. The best comes first. */
export type Proof = 'etag' | 'date' | 'integrity';

export function versionOf(answer: Answer, length: number | undefined): Version {
  const { headers } = answer;
  const tag = headers.get('etag') || undefined;
  const type = mediaType(answer);
  const modified = lastModified(answer);
  const isOld = modified !== undefined && serverTime(answer) - modified * 1000 >= STRONG_DATE_MS;
  const version = {
    validator: tag?.replace(/^W\//, '') ?? headers.get('last-modified') ?? undefined,
    length,
    exact: length !== undefined && countsBody(answer),
    foreign: answer.type !== 'basic',
    indirect: answer.redirected,
    type: (isAttachment(answer) && isPageType(type) ? undefined : type) ?? ANY_TYPE,
  };
  // Ranges count encoded bytes, and a page only sees decoded ones.
  if (isEncoded(answer)) return version;
  return { ...version, etag: /^w\//i.test(tag ?? '') ? undefined : tag, date: isOld ? modified : undefined };
}

/** @param hashed The entry has `integrity`, which has the last word on any mixture. */
export function proofOf(known: Version, seen: Version, hashed: boolean): Proof | undefined {
  const lengthsDiffer = known.length !== undefined && seen.length !== undefined && known.length !== seen.length;
  if (lengthsDiffer) return undefined;
  const bothTagged = !!known.etag && !!seen.etag;
  if (bothTagged && known.etag === seen.etag) return 'etag';
  const sameDate = known.date !== undefined && known.date === seen.date;
  if (!bothTagged && sameDate && known.length && seen.length) return 'date';
  return hashed ? 'integrity' : undefined;
}

/** Whether a later answer could prove that it continues this version. */
export const canContinue = ({ etag, date, length }: Version, hashed: boolean): boolean =>
  !!etag || (!!length && (date !== undefined || hashed));

export const overlapFor = ({ etag, foreign, indirect }: Version): number =>
  etag && !foreign && !indirect ? 0 : OVERLAP;

/**
 * From another origin, Content-Length may be that of an encoded twin, while ranges count the original. So only a range
 * that shows the total proves a length, and only if it can be read: one from the middle of an encoding cannot.
 */
export const proved = (version: Version, length: number | undefined): Version => ({
  ...version,
  length,
  exact: true,
});

/** Whether nothing in the headers speaks against the same version. */
export const isAlike = (known: Version, seen: Version): boolean =>
  known.validator === seen.validator && known.length === seen.length;
