import { discarded } from '../platform/collector.js';
import { ignore } from '../platform/errors.js';
import { deleteJob, withDatabase } from './database.js';
import { lock } from './locks.js';
import { type JobRecord, resumableBytes } from './records.js';
import type { Store } from './store.js';

export const newJob = (): JobRecord => ({
  id: crypto.getRandomValues(new Uint32Array(4)).join('-'),
  updated: 0,
  bytes: 0,
});

/** @param sequence The number of the next segment. */
export async function openRecords(job: JobRecord, swept?: Promise<void>, sequence = 0): Promise<Store> {
  const { id, resumeKey } = job;
  const unlock = await lock(id, true);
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
    async close(ending) {
      await swept;
      if (ending === 'drop') await deleteJob(id).finally(unlock);
      else if (ending === 'keep') await unlock?.();
      else await withDatabase((database) => database.put('jobs', { id, updated: Date.now(), bytes: 0 }));
    },
  };
}
