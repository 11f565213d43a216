// How a file changes, and the validators that tell its versions apart.

/** A copy with both ends changed and the middle left, so that an equal overlap alone proves nothing. */
export function edited(bytes, mask = 0xff) {
  const copy = Buffer.from(bytes);
  if (bytes.length) for (const index of [0, bytes.length - 1]) copy[index] = bytes[index] ^ mask;
  return copy;
}

/** @param kind 'none' gives no ETag, 'weak' a weak one, and any other a strong one. */
export const etagOf = (kind, text) => (kind === 'none' ? undefined : `${kind === 'weak' ? 'W/' : ''}"${text}"`);

export const httpDate = (time) => new Date(time).toUTCString();
