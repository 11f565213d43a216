import { readSlice } from '../bytes.js';
import { discarded } from '../collector.js';
import { ignore, TarhaulError } from '../errors.js';
import { deleteJob, type JobRecord, withDatabase } from './database.js';
import { lock } from './locks.js';
import { memoryStore, type Store } from './store.js';
import { sweep } from './sweep.js';

export type StorageChoice = 'auto' | 'indexeddb' | 'memory';

/** Some browsers never answer `indexedDB.open`. A healthy one takes milliseconds, or a moment on a busy disk. */
const OPEN_TIMEOUT_MS = 4000;

/** IndexedDB where it really stores Blobs, else memory if that is allowed. */
export async function openStore(choice: StorageChoice = 'auto'): Promise<Store> {
  if (choice === 'memory') return memoryStore;
  let timer: ReturnType<typeof setTimeout> | undefined;
  try {
    await new Promise((resolve, reject) => {
      timer = setTimeout(reject, OPEN_TIMEOUT_MS, new Error('IndexedDB does not answer.'));
      withDatabase(async () => {}).then(resolve, reject);
    });
    return await probe(await openRecords());
  } catch (cause) {
    if (choice === 'auto') return memoryStore;
    throw new TarhaulError('storage', 'IndexedDB cannot store Blobs here. Use storage "auto" to fall back to memory.', {
      cause,
    });
  } finally {
    clearTimeout(timer);
  }
}

/** WebKit's private mode opens the database and then refuses Blobs, so only a real write tells. */
async function probe(store: Store): Promise<Store> {
  try {
    await readSlice(await store.put(new Blob(['?'])), 0);
    return store;
  } catch (error) {
    await store.close().catch(ignore);
    throw error;
  }
}

async function openRecords(): Promise<Store> {
  const id = crypto.getRandomValues(new Uint32Array(4)).join('-');
  const job: JobRecord = { id, updated: 0, bytes: 0 };
  const unlock = await lock(id, true);
  const swept = sweep().catch(ignore);
  let sequence = 0;
  return {
    kind: 'indexeddb',
    put(blob) {
      const key: [string, number] = [id, sequence++];
      return withDatabase(async (database) => {
        const transaction = database.transaction(['jobs', 'segments'], 'readwrite', { durability: 'relaxed' });
        await Promise.all([
          transaction.done,
          transaction.objectStore('jobs').put({ ...job, updated: Date.now(), bytes: job.bytes + blob.size }),
          transaction.objectStore('segments').put({ blob }, key),
        ]);
        job.bytes += blob.size;
        // Only a Blob that is read after the commit refers to the disk, and lets the one in memory go.
        const stored = await database.get('segments', key);
        if (!stored) throw new Error('The record is gone.');
        return stored.blob;
      }).finally(() => discarded(blob.size));
    },
    clear: () =>
      withDatabase((database) => database.delete('segments', IDBKeyRange.bound([id, 0], [id, sequence], false, true))),
    async close() {
      await swept;
      await deleteJob(id).finally(unlock);
    },
  };
}
