// Whether a file in the folder is the one that an entry would bring.

import type { Sum } from '../../pipeline/content.js';
import type { Transfer } from '../../pipeline/transfer.js';
import type { Bytes } from '../../platform/bytes.js';
import { equalBytes } from '../../platform/bytes.js';
import { readBlob, readSlice } from '../../platform/chunks.js';
import { discarded } from '../../platform/collector.js';
import { crc32 } from '../../platform/crc32.js';
import { load } from '../../platform/load.js';
import type { Likeness } from './directory.js';

async function readAll(file: File, signal: AbortSignal, see: (bytes: Bytes) => unknown): Promise<void> {
  for await (const bytes of readBlob(file, (cause) => cause as Error)) {
    signal.throwIfAborted();
    await see(bytes);
    await discarded(bytes.length);
  }
}

/** By its hash, else by its bytes where they are at hand, else by its size. */
export function likenessOf({ item, size, hint }: Transfer, signal: AbortSignal): Likeness {
  return async (file) => {
    if (size !== undefined && file.size !== size) return false;
    if (item.integrity) {
      const { createVerifier } = await load('integrity', () => import('../../pipeline/integrity/index.js'));
      const verifier = createVerifier(item.integrity, signal);
      await readAll(file, signal, verifier.update);
      return !(await verifier.mismatch());
    }
    if (item.bytes) return equalBytes(await readSlice(file, 0), item.bytes);
    // A length that may be that of other bytes, compressed or still to be transformed, cannot say no.
    return size !== undefined || (!item.source && file.size === hint) || undefined;
  };
}

export async function checksumOf(file: File, signal: AbortSignal): Promise<number> {
  let checksum = 0;
  await readAll(file, signal, (bytes) => {
    checksum = crc32(bytes, checksum);
  });
  return checksum;
}

export async function sumOf(file: File, sum: Sum, signal: AbortSignal): Promise<string> {
  await readAll(file, signal, sum.update);
  return sum.hex();
}
