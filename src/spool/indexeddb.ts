import { readSlice } from '../bytes.js';
import { discarded } from '../collector.js';
import { ignore, TarhaulError } from '../errors.js';
import { deleteJob, segmentsOf, withDatabase } from './database.js';
import { lock, type Unlock } from './locks.js';
import { type JobRecord, resumableBytes, resumableId } from './records.js';
import { memoryStore, type Store } from './store.js';
import { sweep } from './sweep.js';

export type StorageChoice = 'auto' | 'indexeddb' | 'memory';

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
    const store = await openRecords(
      { id: crypto.getRandomValues(new Uint32Array(4)).join('-'), updated: 0, bytes: 0 },
      swept,
    );
    // WebKit's private mode opens the database and then refuses Blobs, so only a real write tells.
    const probe = store.put(new Blob(['?']), []).then((stored) => readSlice(stored, 0));
    await probe.then(
      () => (resumeKey ? store.close() : undefined),
      (error) => store.close().finally(() => Promise.reject(error)),
    );
    return resumeKey ? await openRecords({ id: resumableId(resumeKey), resumeKey, updated: 0, bytes: 0 }) : store;
  } catch (cause) {
    if (cause instanceof TarhaulError) throw cause;
    if (choice === 'auto') return memoryStore;
    const message = 'IndexedDB cannot store Blobs here. Use storage "auto" to fall back to memory.';
    throw new TarhaulError('storage', message, { cause });
  }
}

/** Takes a job's lock. A tab that has just been reloaded or closed may hold it for a moment longer. */
export async function claim({ id, resumeKey }: Pick<JobRecord, 'id' | 'resumeKey'>): Promise<Unlock> {
  for (let tries = 0; tries < 10; tries++) {
    const unlock = await lock(id, !resumeKey);
    if (unlock) return unlock;
    await new Promise((resolve) => setTimeout(resolve, 100));
  }
  throw new TarhaulError('busy', 'Another tab or job is using this resumeKey. Let it finish, or close it.');
}

async function openRecords(job: JobRecord, swept?: Promise<void>): Promise<Store> {
  const { id, resumeKey } = job;
  const unlock = await claim(job);
  let sequence = 0;
  return {
    kind: 'indexeddb',
    put(blob, spans) {
      const key: [string, number] = [id, sequence++];
      const bytes = resumableBytes(spans);
      return withDatabase(async (database) => {
        // Bytes that a later run will trust must also survive a power cut.
        const transaction = database.transaction(['jobs', 'segments'], 'readwrite', {
          durability: resumeKey ? 'strict' : 'relaxed',
        });
        const write = async (): Promise<unknown> => {
          transaction
            .objectStore('jobs')
            .put({ ...job, updated: Date.now(), bytes: job.bytes + bytes })
            .catch(ignore);
          return transaction.objectStore('segments').put({ blob, spans: resumeKey ? spans : [] }, key);
        };
        await Promise.all([write(), transaction.done]);
        job.bytes += bytes;
        // Only a Blob that is read after the commit refers to the disk, and lets the one in memory go.
        const stored = await database.get('segments', key);
        if (!stored) throw new Error('The record is gone.');
        return stored.blob;
      }).finally(() => discarded(blob.size));
    },
    clear: () =>
      withDatabase((database) => database.delete('segments', IDBKeyRange.bound([id, 0], [id, sequence], false, true))),
    async close(keep) {
      await swept;
      await (keep ? unlock() : deleteJob(id).finally(unlock));
    },
    recall: (sift) =>
      withDatabase(async (database) => {
        const keys = await database.getAllKeys('segments', segmentsOf(id));
        // One by one: a record that the browser cannot read must not take the others with it.
        const segments = await Promise.all(keys.map((key) => database.get('segments', key).catch(() => undefined)));
        const useful = await sift(segments.filter((segment) => !!segment));
        for (const [index, key] of keys.entries()) {
          const segment = segments[index];
          if (segment && useful.has(segment)) job.bytes += resumableBytes(segment.spans);
          else await database.delete('segments', key);
          sequence = key[1] + 1;
        }
      }),
  };
}
