import { sha256 } from '@noble/hashes/sha2.js';
import { bytesToHex, hexToBytes } from '@noble/hashes/utils.js';
import { asBytes, type Bytes, concat, MiB } from '../../platform/bytes.js';
import { ignore } from '../../platform/errors.js';
import type { Sum } from '../sources/content.js';

/** Part of the stored format. */
const BLOCK = MiB;

/** Plain http has no `crypto.subtle`. */
async function digestOf(bytes: Bytes): Promise<Uint8Array> {
  const subtle = globalThis.crypto?.subtle;
  return subtle ? (asBytes(await subtle.digest('SHA-256', bytes)) as Bytes) : sha256(bytes);
}

/** The SHA-256 of the SHA-256s of its blocks. The browser hashes those itself, fast and with no worker for a CSP to refuse. */
export function newFingerprint(): Sum {
  const digests: Promise<Uint8Array>[] = [];
  let block: Bytes[] = [];
  let length = 0;
  return {
    kind: 'fingerprint',
    update(bytes) {
      const before = digests.length;
      for (let offset = 0; offset < bytes.length; ) {
        const piece = bytes.slice(offset, offset + BLOCK - length);
        block.push(piece);
        offset += piece.length;
        length = (length + piece.length) % BLOCK;
        if (length) break;
        digests.push(digestOf(concat(block)));
        block = [];
      }
      return digests.length > before ? digests[before - 1]?.then(ignore) : undefined;
    },
    stretches: {
      save: async (start, end) => bytesToHex(concat(await Promise.all(digests.slice(start / BLOCK, end / BLOCK)))),
      load(saved) {
        for (const hex of saved.match(/.{64}/g) ?? []) digests.push(Promise.resolve(hexToBytes(hex)));
      },
    },
    hex: async () => bytesToHex(sha256(concat(await Promise.all([...digests, digestOf(concat(block))])))),
  };
}
