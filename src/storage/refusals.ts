// What is done when a store refuses a segment.

import { type Bytes, MiB } from '../platform/bytes.js';
import { sleep } from '../platform/waiting.js';
import type { Ledger } from './ledger.js';
import type { SpanRecord } from './records.js';
import { isQuotaError, waitForRoom } from './room.js';
import type { Store, Stored } from './store.js';

/** How often a write is tried again while Chromium is out of Blob memory. */
const REWRITES = 6;
/** How many bytes may wait in memory for want of storage. It covers what a stream fetches ahead of its reader. */
const MOST_IN_MEMORY = 256 * MiB;

/** Stores a segment, if need be at the cost of what is kept for a resume. */
export async function putSomehow(
  store: Store,
  chunks: Bytes[],
  spans: SpanRecord[],
  ledger: Ledger,
  signal: AbortSignal,
): Promise<Stored> {
  for (let attempt = 0; ; attempt++) {
    try {
      return await store.put(chunks, ledger.keeps ? spans : spans.map(({ length }) => ({ length })));
    } catch (error) {
      if (attempt < REWRITES && /InvalidBlob/.test(`${error}`)) {
        await sleep(50 * 2 ** attempt, signal);
        continue;
      }
      // A stream needs hardly any room of its own, and without a key might never have come to this store.
      if (ledger.isPassage && (isQuotaError(error) || store.kept)) {
        ledger.giveUp();
        if (ledger.inMemory < MOST_IN_MEMORY) return inMemory(new Blob(chunks), ledger);
      }
      if (!isQuotaError(error)) throw error;
      if (ledger.onFull) {
        await ledger.onFull();
        if (await waitForRoom(signal, true)) continue;
        if (ledger.inMemory < MOST_IN_MEMORY) return inMemory(new Blob(chunks), ledger);
      }
      if (await waitForRoom(signal)) continue;
      if (!ledger.hasSpare) throw error;
      ledger.giveUp();
    }
  }
}

function inMemory(blob: Blob, ledger: Ledger): Stored {
  ledger.inMemory += blob.size;
  return { blob, release: releaserOf(ledger, blob.size) };
}

const releaserOf = (ledger: Ledger, size: number) => (): void => {
  ledger.inMemory = Math.max(0, ledger.inMemory - size);
};
