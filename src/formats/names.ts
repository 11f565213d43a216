import { KNOWN_AS, UPPER_HALVES } from './code-pages.js';

const FIRST_NON_ASCII = 0x80;

export function withoutClosingSlashes(path: string): string {
  let end = path.length;
  while (end > 1 && path[end - 1] === '/') end--;
  return path.slice(0, end);
}

/** Turns a name's bytes into text. */
export type Decode = (bytes: Uint8Array) => string;

/** For a label that TextDecoder knows, or a code page such as "cp850". Throws for any other. */
export function decoderOf(encoding: string): Decode {
  const [, page = ''] = /^\s*(?:cp|ibm|oem|dos|ms|windows)?[-_ ]?(\d+)\s*$/i.exec(encoding) ?? [];
  const upper = UPPER_HALVES[page];
  if (upper) {
    return (bytes) =>
      bytes.reduce((text, byte) => text + (upper[byte - FIRST_NON_ASCII] ?? String.fromCharCode(byte)), '');
  }
  const decoder = new TextDecoder(KNOWN_AS[page] ?? encoding, { ignoreBOM: true });
  return (bytes) => decoder.decode(bytes);
}

/** UTF-8 where it is valid, else `fallback`. Latin-1 gives every byte a letter, so different names stay different. */
export function utf8Or(fallback = decoderOf('latin1')): Decode {
  const strict = new TextDecoder('utf-8', { fatal: true, ignoreBOM: true });
  return (bytes) => {
    try {
      return strict.decode(bytes);
    } catch {
      return fallback(bytes);
    }
  };
}
