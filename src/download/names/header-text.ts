// Header values come as "octets": one character for each byte.

/** Gives `undefined` for an unknown charset, and for bytes that are not valid in it. */
export function decodeOctets(octets: string, charset?: string): string | undefined {
  try {
    // WebKit has decoded UTF-8 already.
    if (/[\u0100-\uffff]/.test(octets)) return octets;
    return new TextDecoder(charset, { fatal: true }).decode(Uint8Array.from(octets, (char) => char.charCodeAt(0)));
  } catch {
    return undefined;
  }
}

/** Turns each `mark` with two hex digits into its byte. */
export const unescapeOctets = (text: string, mark: '%' | '='): string =>
  text.replace(new RegExp(`${mark}([\\da-f]{2})`, 'gi'), (_, hex: string) =>
    String.fromCharCode(Number.parseInt(hex, 16)),
  );

/** RFC 2047: `=?charset?B or Q?text?=`. RFC 2231 lets `*language` follow the charset. */
const ENCODED_WORD = /=\?([\w.:-]+)(?:\*[\w-]*)?\?([bq])\?([^?]*)\?=/gi;

/** Undoes the encoded words in `value`. Gives `undefined` if it has none, or a damaged one. */
export function decodeWords(value: string): string | undefined {
  let text = '';
  let end = 0;
  /** The start of a character that was split between two words. The RFC forbids that, but encoders do it. */
  let pending = '';
  for (const word of value.matchAll(ENCODED_WORD)) {
    const [whole, charset, encoding = '', encoded = ''] = word;
    const between = value.slice(end, word.index);
    // Space between two words is no part of the text (section 6.2).
    if (!end || between.trim()) text += between;
    end = word.index + whole.length;
    const octets = wordOctets(encoding, encoded);
    if (octets === undefined) return undefined;
    const decoded = decodeOctets(pending + octets, charset);
    pending = decoded === undefined ? pending + octets : '';
    text += decoded ?? '';
  }
  return end && !pending ? text + value.slice(end) : undefined;
}

function wordOctets(encoding: string, encoded: string): string | undefined {
  if (encoding.toUpperCase() === 'Q') return unescapeOctets(encoded.replaceAll('_', ' '), '=');
  try {
    return atob(encoded);
  } catch {
    return undefined;
  }
}
