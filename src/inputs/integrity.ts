import { demand } from '../platform/errors.js';
import type { Item } from './item.js';

/** The bytes in a digest of each algorithm, strongest first. */
export const DIGEST_LENGTHS = { sha512: 64, sha384: 48, sha256: 32, sha1: 20, md5: 16 };

export type HashName = keyof typeof DIGEST_LENGTHS;

export interface Digest {
  algorithm: HashName;
  /** Hex, or base64 of either alphabet without its padding. */
  digits: string;
  isHex: boolean;
}

/** Reads one hash as Subresource Integrity writes it, or with hex digits, as data portals publish them. */
export function parseDigest(token: string): Digest | undefined {
  const [, name, digits = ''] = /^(\w+)-([\w+/-]+)={0,2}(\?\S*)?$/.exec(token) ?? [];
  const algorithm = name as HashName;
  const length = DIGEST_LENGTHS[algorithm];
  const isHex = digits.length === 2 * length && /^[\da-f]+$/i.test(digits);
  return isHex || digits.length === Math.ceil((4 * length) / 3) ? { algorithm, digits, isHex } : undefined;
}

export function checkIntegrity({ integrity, label }: Item): void {
  const tokens = `${integrity}`.trim().split(/\s+/);
  demand(tokens.every(parseDigest), 'integrity must look like "sha256-<base64 or hex>".', label);
}
