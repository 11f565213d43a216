// What a response's headers say.

/** All that is looked at of a response before its body. */
export type Answer = Pick<Response, 'status' | 'headers' | 'type' | 'redirected' | 'url'>;

/** Content-Length. It counts encoded bytes, and another origin may hide the encoding. */
export function contentLength({ headers }: Answer): number | undefined {
  const length = headers.get('content-length') ?? '';
  return /^\d+$/.test(length) ? +length : undefined;
}

export const isEncoded = ({ headers }: Answer): boolean =>
  (headers.get('content-encoding') ?? 'identity') !== 'identity';

/** Whether every header is visible, and none says that Content-Length counts something other than the body. */
export const countsBody = (answer: Answer): boolean =>
  answer.type === 'basic' && !isEncoded(answer) && !answer.headers.has('transfer-encoding');

/** Content-Type without its parameters. */
export const mediaType = ({ headers }: Answer): string | undefined =>
  headers.get('content-type')?.split(/[;,]/)[0]?.trim().toLowerCase() || undefined;

let pageIsHttp1: boolean | undefined;

/** Later versions of HTTP have no status text, and need TLS. But Tomcat and others send no text over HTTP/1 either. */
export function isHttp1({ statusText, url, type }: Response): boolean {
  if (statusText || url.startsWith('http:')) return true;
  if (type !== 'basic' || !url.startsWith('https:')) return false;
  pageIsHttp1 ??= (performance.getEntriesByType?.('navigation') as PerformanceResourceTiming[] | undefined)?.some(
    ({ nextHopProtocol }) => nextHopProtocol.startsWith('http/1'),
  );
  return !!pageIsHttp1;
}

export const isAttachment = ({ headers }: Answer): boolean =>
  /^attachment/i.test(headers.get('content-disposition') ?? '');

/** Last-Modified in seconds, if it fits a plain header: a server's clock must not change an archive's size. */
export function lastModified({ headers }: Answer): number | undefined {
  const seconds = Math.floor(Date.parse(headers.get('last-modified') ?? '') / 1000);
  return seconds >= 0 && seconds < 2 ** 33 ? seconds : undefined;
}

/** The server's clock in milliseconds where it is visible, else ours. */
export const serverTime = ({ headers }: Answer): number => Date.parse(headers.get('date') ?? '') || Date.now();

/** With these statuses, Retry-After always speaks of this request. */
const WAITING_STATUSES = [202, 429, 503];

/**
 * How many milliseconds the server wants to be left alone.
 * @param isRoutine The server sends Retry-After with its files too.
 */
export function requestedWait(answer: Answer, isRoutine: boolean): number | undefined {
  if (isRoutine && !WAITING_STATUSES.includes(answer.status)) return undefined;
  return retryAfter(answer) ?? (answer.status === 429 ? rateLimitReset(answer) : undefined);
}

/** RFC 9110, section 10.2.3. */
function retryAfter(answer: Answer): number | undefined {
  const value = answer.headers.get('retry-after') ?? '';
  const wait = /^[\d.]+$/.test(value) ? +value * 1000 : Date.parse(value) - serverTime(answer);
  return Number.isNaN(wait) ? undefined : Math.max(0, wait);
}

/** The IETF's RateLimit header lists quotas as `"name";r=0;t=30`. Its earlier drafts had the other two forms. */
function rateLimitReset({ headers }: Answer): number | undefined {
  const value = headers.get('ratelimit') ?? '';
  const usedUp = value.split(',').filter((quota) => /;\s*r=0\b/.test(quota));
  const seconds = [
    ...usedUp.map((quota) => /;\s*t=(\d+)/.exec(quota)?.[1]),
    /\breset=(\d+)/.exec(value)?.[1],
    // A longer number is a date, against the draft.
    /^\d{1,8}$/.exec(headers.get('ratelimit-reset') ?? '')?.[0],
  ].filter(Boolean);
  return seconds.length ? Math.max(...seconds.map(Number)) * 1000 : undefined;
}

/** Whether the body may name the reason for a failure, as those of S3, Azure and Google Cloud Storage do. */
export const mayHoldErrorCode = (answer: Answer): boolean =>
  answer.status >= 400 && /\/xml$/.test(mediaType(answer) ?? '');

/** The code stands near the start. */
export const ERROR_CODE_LENGTH = 256;

/** Only the code is taken. The rest of such a body may quote a signature. */
export const errorCodeIn = (head: Uint8Array | undefined): string | undefined =>
  /<Error\b[^>]*>\s*<Code>([A-Z][A-Za-z\d.]{0,63})<\/Code>/.exec(new TextDecoder().decode(head))?.[1];
