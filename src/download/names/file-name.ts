import { percentDecode, urlName, usableName } from '../../inputs/url.js';
import { decodeOctets, decodeWords, unescapeOctets } from './header-text.js';

/** @param requested The name in the URL that was asked for. */
export function responseName(response: Response, requested: string): string {
  const name = dispositionName(response.headers);
  // "/latest" may redirect to a real file name, and "/a.jpg" to a CDN's hash.
  const final = response.redirected ? urlName(new URL(response.url)) : '';
  return name || (!requested.includes('.') && final.includes('.') ? final : requested);
}

/** RFC 6266: `filename*` wins over `filename`. */
export function dispositionName(headers: Headers): string {
  const parameters = parametersOf(headers.get('content-disposition') ?? '');
  const [, charset, extended = ''] = /^([\w-]+)'[^']*'(.*)/.exec(parameters.get('filename*') ?? '') ?? [];
  const plain = parameters.get('filename') ?? '';
  return (
    usableName(decodeOctets(unescapeOctets(extended, '%'), charset) ?? '') ||
    // Against the RFC, servers put mail's encoded words, or raw or percent-encoded UTF-8, in `filename`.
    usableName(decodeWords(plain) ?? percentDecode(decodeOctets(plain) ?? plain))
  );
}

/** A key and its value, quoted or bare. A word without a value matches too, so that it is scanned only once. */
const PARAMETER = /([\w*]+)(?:\s*=\s*(?:"((?:\\.|[^"\\])*)"|([^;]*)))?/g;

function parametersOf(header: string): Map<string, string> {
  const parameters = new Map<string, string>();
  for (const [, key = '', quoted, bare] of header.matchAll(PARAMETER)) {
    // Servers send Windows paths unescaped, so a backslash only escapes what needs it.
    const value = quoted?.replace(/\\(["\\])/g, '$1') ?? bare?.trim();
    if (value !== undefined) parameters.set(key.toLowerCase(), value);
  }
  return parameters;
}
