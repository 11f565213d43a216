export function withoutClosingSlashes(path: string): string {
  let end = path.length;
  while (end > 1 && path[end - 1] === '/') end--;
  return path.slice(0, end);
}

/** Turns a name's bytes into text. */
export type Decode = (bytes: Uint8Array) => string;

/** UTF-8 where it is valid, else `fallback`. Latin-1 gives every byte a letter, so different names stay different. */
export function utf8Or(fallback = new TextDecoder('latin1')): Decode {
  const strict = new TextDecoder('utf-8', { fatal: true, ignoreBOM: true });
  return (bytes) => {
    try {
      return strict.decode(bytes);
    } catch {
      return fallback.decode(bytes);
    }
  };
}
