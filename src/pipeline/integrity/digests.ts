// Compares a hash with those that were given, and writes it as they were written.
import { bytesToHex } from '@noble/hashes/utils.js';
import { DIGEST_LENGTHS, type Digest, parseDigest } from '../../inputs/integrity.js';

const toBase64 = (hash: Uint8Array): string => btoa(String.fromCharCode(...hash));
const toUrlSafe = (base64: string): string => base64.replaceAll('+', '-').replaceAll('/', '_');

/** The hashes of the strongest algorithm, in the order given. `integrity` has passed `isIntegrity`, so there is one. */
export function strongest(integrity: string): [Digest, ...Digest[]] {
  const digests = `${integrity}`.split(/\s+/).flatMap((token) => parseDigest(token) ?? []);
  const name = Object.keys(DIGEST_LENGTHS).find((name) => digests.some(({ algorithm }) => algorithm === name));
  return digests.filter(({ algorithm }) => algorithm === name) as [Digest, ...Digest[]];
}

export function matches(hash: Uint8Array, { digits, isHex }: Digest): boolean {
  if (isHex) return bytesToHex(hash) === digits.toLowerCase();
  return toUrlSafe(toBase64(hash)).replaceAll('=', '') === toUrlSafe(digits);
}

/** Writes `hash` in the encoding, case and alphabet of a given one, so that the two can be compared by eye. */
export function spell(hash: Uint8Array, { algorithm, digits, isHex }: Digest): string {
  if (isHex) return `${algorithm}-${/[A-F]/.test(digits) ? bytesToHex(hash).toUpperCase() : bytesToHex(hash)}`;
  return `${algorithm}-${/[-_]/.test(digits) ? toUrlSafe(toBase64(hash)) : toBase64(hash)}`;
}
