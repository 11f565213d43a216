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

/** Retry-After in milliseconds (RFC 9110, section 10.2.3). */
export function retryAfter(answer: Answer): number | undefined {
  const value = answer.headers.get('retry-after') ?? '';
  const wait = /^[\d.]+$/.test(value) ? +value * 1000 : Date.parse(value) - serverTime(answer);
  return Number.isNaN(wait) ? undefined : Math.max(0, wait);
}
