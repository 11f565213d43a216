// Whether a file in the folder is the one that an entry would bring.

import { isRemote } from '../../inputs/item.js';
import type { Sum } from '../../pipeline/content.js';
import type { Transfer } from '../../pipeline/transfer.js';
import type { Bytes } from '../../platform/bytes.js';
import { equalBytes, MiB } from '../../platform/bytes.js';
import { readBlob, readSlice } from '../../platform/chunks.js';
import { discarded } from '../../platform/collector.js';
import { crc32 } from '../../platform/crc32.js';
import { load } from '../../platform/load.js';
import type { Judge } from './directory.js';

const STEP = MiB;

async function readAll(file: File, signal: AbortSignal, see: (bytes: Bytes) => unknown): Promise<void> {
  for await (const bytes of readBlob(file, (cause) => cause as Error)) {
    signal.throwIfAborted();
    await see(bytes);
    await discarded(bytes.length);
  }
}

/** By its hash, else by its bytes where they are at hand, else by a download's size. */
export function judgeFor({ item, size, hint }: Transfer, signal: AbortSignal): Judge {
  const verdict = (isSame: boolean): 'same' | 'other' => (isSame ? 'same' : 'other');
  return async (file) => {
    if (size !== undefined && file.size !== size) return 'other';
    if (item.integrity) {
      const { createVerifier } = await load('integrity', () => import('../../pipeline/integrity/index.js'));
      const verifier = createVerifier(item.integrity, signal);
      await readAll(file, signal, verifier.update);
      return verdict(!(await verifier.mismatch()));
    }
    const own = item.bytes ? new Blob([item.bytes]) : item.blob;
    // One that cannot be read fails with its own error when it is to be written.
    if (own) return verdict(await haveSameBytes(own, file, signal).catch(() => false));
    if (!isRemote(item.source ?? item)) return 'doubtful';
    // A length that may be that of other bytes, compressed or still to be transformed, cannot say no.
    return size !== undefined || (!item.source && file.size === hint) ? 'same' : 'doubtful';
  };
}

async function haveSameBytes(blob: Blob, file: File, signal: AbortSignal): Promise<boolean> {
  for (let offset = 0; offset < file.size; offset += STEP) {
    signal.throwIfAborted();
    const end = offset + STEP;
    if (!equalBytes(await readSlice(blob, offset, end), await readSlice(file, offset, end))) return false;
  }
  return true;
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
