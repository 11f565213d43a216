import { percentDecode, urlName, usableName } from '../inputs/url.js';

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
