import { readSlice } from '../platform/chunks.js';
import { ignore, TarhaulError } from '../platform/errors.js';
import { withDatabase } from './database.js';
import { persistently } from './failures.js';
import { newJob, openRecords } from './indexeddb.js';
import { openResumable } from './resumable.js';
import type { StorageChoice } from './store.js';
import { memoryStore, type Store } from './store.js';
import { sweep } from './sweep.js';

/** Some browsers never answer `indexedDB.open`. A healthy one takes milliseconds, or a moment on a busy disk. */
const OPEN_TIMEOUT_MS = 4000;

/** Resolves once the database is open. */
export function reachDatabase(): Promise<void> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(reject, OPEN_TIMEOUT_MS, new Error('IndexedDB does not answer.'));
    withDatabase(async () => {})
      .then(resolve, reject)
      .finally(() => clearTimeout(timer));
  });
}

/** IndexedDB where it really stores Blobs, else memory if that is allowed. */
export async function openStore(choice: StorageChoice = 'auto', resumeKey?: string): Promise<Store> {
  if (choice === 'memory') return memoryStore;
  try {
    await reachDatabase();
    const swept = sweep().catch(ignore);
    const store = await openRecords(newJob(), swept);
    // WebKit's private mode opens the database and then refuses Blobs, so only a real write tells.
    const probe = persistently(async () => readSlice(await store.put(new Blob(['?']), []), 0));
    await probe.catch((error) => store.close('drop').finally(() => Promise.reject(error)));
    if (!resumeKey) return store;
    await store.close('drop').catch(ignore);
    return await openResumable(resumeKey);
  } catch (cause) {
    if (cause instanceof TarhaulError) throw cause;
    if (choice === 'auto') return memoryStore;
    const message = 'IndexedDB cannot store Blobs here. Use storage "auto" to fall back to memory.';
    throw new TarhaulError('storage', message, { cause });
  }
}
