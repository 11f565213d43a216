import { TarhaulError } from '../errors.js';
import { percentDecode, urlName, usableName } from '../inputs/url.js';

/** Throws unless the response's body is the file. */
export function checkResponse({ ok, status, type }: Response, entry: string): void {
  if (type === 'opaque' || type === 'opaqueredirect') {
    const message = 'the response is opaque. Allow CORS on the server, without mode "no-cors" or redirect "manual".';
    throw new TarhaulError('network', message, { entry });
  }
  if (!ok) throw new TarhaulError('http', `the server answered with status ${status}.`, { entry, status });
}

export function networkError(entry: string, cause: unknown, cut: boolean): TarhaulError {
  const message = cut
    ? 'the connection was lost during the download.'
    : 'the request failed. The server is unreachable, or it is on another origin and does not allow CORS.';
  return new TarhaulError('network', message, { entry, cause });
}

/** Content-Length. Only a hint: it counts encoded bytes, and a second origin may hide the encoding. */
export function lengthHint({ headers }: Response): number | undefined {
  const length = headers.get('content-length') ?? '';
  return /^\d+$/.test(length) ? +length : undefined;
}

/** The body's size, where every header is visible and none says that Content-Length counts something else. */
export function exactLength(response: Response): number | undefined {
  const { type, headers, body } = response;
  const plain = type === 'basic' && body && !headers.has('content-encoding') && !headers.has('transfer-encoding');
  return plain ? lengthHint(response) : undefined;
}

/** Last-Modified in seconds, if it fits a plain header: a server's clock must not change an archive's size. */
export function lastModified({ headers }: Response): number | undefined {
  const seconds = Math.floor(Date.parse(headers.get('last-modified') ?? '') / 1000);
  return seconds >= 0 && seconds < 2 ** 33 ? seconds : undefined;
}

/** @param requested The name in the URL that was asked for. */
export function responseName(response: Response, requested: string): string {
  const name = dispositionName(response.headers.get('content-disposition') ?? '');
  // "/latest" may redirect to a real file name, and "/a.jpg" to a CDN's hash.
  const final = response.redirected ? urlName(new URL(response.url)) : '';
  return name || (!requested.includes('.') && final.includes('.') ? final : requested);
}

/** RFC 6266: `filename*` wins over `filename`. */
function dispositionName(header: string): string {
  const parameters = new Map<string, string>();
  for (const [, key = '', quoted, bare = ''] of header.matchAll(/([\w*]+)\s*=\s*(?:"((?:\\.|[^"\\])*)"|([^;]*))/g)) {
    // Servers send Windows paths unescaped, so a backslash only escapes what needs it.
    parameters.set(key.toLowerCase(), quoted?.replace(/\\(["\\])/g, '$1') ?? bare.trim());
  }
  const [, charset, extended = ''] = /^([\w-]+)'[^']*'(.*)/.exec(parameters.get('filename*') ?? '') ?? [];
  const octets = extended.replace(/%([\da-f]{2})/gi, (_, hex: string) => String.fromCharCode(Number.parseInt(hex, 16)));
  const plain = parameters.get('filename') ?? '';
  // Against the RFC, servers put raw or percent-encoded UTF-8 in `filename`, and browsers accept both.
  return usableName(decode(octets, charset) ?? '') || usableName(percentDecode(decode(plain) ?? plain));
}

/** Header values come as one character for each byte. */
function decode(octets: string, charset?: string): string | undefined {
  try {
    // WebKit has decoded UTF-8 already.
    if (/[\u0100-\uffff]/.test(octets)) return octets;
    return new TextDecoder(charset, { fatal: true }).decode(Uint8Array.from(octets, (char) => char.charCodeAt(0)));
  } catch {
    return undefined;
  }
}
