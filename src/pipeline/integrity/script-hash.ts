import { md5, sha1 } from '@noble/hashes/legacy.js';
import { sha256, sha384, sha512 } from '@noble/hashes/sha2.js';
import type { HashName } from '../../inputs/integrity.js';
import { breathe } from '../../platform/waiting.js';
import type { Hash } from './hash.js';

/** `crypto.subtle` cannot hash a stream, has no MD5, and is missing on plain http. */
const ALGORITHMS = { sha512, sha384, sha256, sha1, md5 };

/** Under a millisecond's work, because every entry that waits for a turn hashes one slice in it. */
const SLICE = 32 * 1024;

/** Hashes on this thread in plain JavaScript, which every platform and CSP allows, and gives the page its turns. */
export function scriptHash(algorithm: HashName, signal: AbortSignal): Hash {
  const hash = ALGORITHMS[algorithm].create();
  return {
    async update(bytes) {
      for (let offset = 0; offset < bytes.length; offset += SLICE) {
        await breathe();
        signal.throwIfAborted();
        hash.update(bytes.subarray(offset, offset + SLICE));
      }
    },
    digest: () => hash.clone().digest(),
  };
}
