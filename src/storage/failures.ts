// How storage fails, and what is done about it.

import { MiB } from '../platform/bytes.js';
import { readSlice } from '../platform/chunks.js';
import { TarhaulError } from '../platform/errors.js';
import { sleep } from '../platform/waiting.js';

const NEED_NO_QUOTA = 'the save picker, StreamSaver (streamSaverUrl), saveFolder() and stream() need no quota.';
const WAYS_OUT = `Pass partSize to save(), or save another way: ${NEED_NO_QUOTA}`;
const WAYS_OUT_FOR_A_FILE = `partSize cannot split a file, but ${NEED_NO_QUOTA}`;

export function storageError(cause: unknown, entry?: string): TarhaulError {
  const message = `the browser ran out of storage or lost stored bytes. Free space, or leave private mode. ${WAYS_OUT}`;
  return new TarhaulError('storage', message, { cause, entry });
}

/** @param entry Missing where only all entries together are too large. */
export function tooLarge(needed: number, quota: number, entry?: string): TarhaulError {
  const inMiB = (bytes: number): string => `${Math.round(bytes / MiB)} MiB`;
  const [what, waysOut] = entry === undefined ? ['The archive', WAYS_OUT] : ['it', WAYS_OUT_FOR_A_FILE];
  const message = `${what} needs ${inMiB(needed)} of storage, and the browser allows ${inMiB(quota)}. ${waysOut}`;
  return new TarhaulError('storage', message, { entry });
}

/** Storage fails now and then, as while a virus scanner holds a file. Only what fails this often is a fault. */
const ATTEMPTS = 3;
const PAUSE_MS = 50;

/** Runs `work` until it succeeds, a few times at most. */
export async function persistently<T>(work: () => Promise<T>): Promise<T> {
  for (let attempt = 1; attempt < ATTEMPTS; attempt++) {
    try {
      return await work();
    } catch {
      await sleep(attempt * PAUSE_MS);
    }
  }
  return work();
}

/** The proof reads one byte in this many: at least one of every full record. */
const PROOF_STEP = 4 * MiB;

/** In Chromium's private mode every write can succeed and the Blob still be unreadable, so only reading tells. */
export async function proveReadable(blob: Blob): Promise<void> {
  const samples = [blob.slice(-1)];
  for (let offset = 0; offset < blob.size; offset += PROOF_STEP) samples.push(blob.slice(offset, offset + 1));
  await persistently(() => readSlice(new Blob(samples), 0)).catch((cause) => Promise.reject(storageError(cause)));
}
