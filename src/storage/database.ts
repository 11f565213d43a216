import type { JobRecord, SegmentRecord } from './records.js';

const NAME = 'tarhaul';
const VERSION = 1;

export type SegmentKey = [job: string, sequence: number];

/** Never closed, and always referenced: Firefox loses the Blobs that were read through a connection when it closes. */
let connection: Promise<IDBDatabase> | undefined;

function openDatabase(): Promise<IDBDatabase> {
  return new Promise((resolve, reject) => {
    const opening = indexedDB.open(NAME, VERSION);
    opening.addEventListener('upgradeneeded', () => {
      opening.result.createObjectStore('jobs', { keyPath: 'id' });
      opening.result.createObjectStore('segments');
    });
    opening.addEventListener('success', () => resolve(opening.result));
    opening.addEventListener('error', () => reject(opening.error));
  });
}

function connect(): Promise<IDBDatabase> {
  connection ??= openDatabase();
  return connection;
}

/** Runs `work` on the shared connection, and once more on a new one if that has been closed by force. */
export async function withDatabase<T>(work: (database: IDBDatabase) => Promise<T>): Promise<T> {
  const used = connect();
  try {
    return await work(await used);
  } catch (error) {
    const closed = await used.then((database) => void database.transaction('jobs')).catch(() => true);
    if (!closed) throw error;
    if (connection === used) connection = undefined;
    return work(await connect());
  }
}

/**
 * Makes the requests of `work` in one transaction. Resolves once that has committed, with the result of the one it gives.
 * @param durability Given for a transaction that writes.
 */
export function transact<Result>(
  work: (jobs: IDBObjectStore, segments: IDBObjectStore) => IDBRequest<Result>,
  durability?: IDBTransactionDurability,
): Promise<Result> {
  return withDatabase(
    (database) =>
      new Promise((resolve, reject) => {
        const transaction = database.transaction(['jobs', 'segments'], durability ? 'readwrite' : 'readonly', {
          durability,
        });
        const request = work(transaction.objectStore('jobs'), transaction.objectStore('segments'));
        transaction.oncomplete = () => resolve(request.result);
        transaction.onabort = () => reject(transaction.error);
      }),
  );
}

export const segmentsOf = (id: string): IDBKeyRange => IDBKeyRange.bound([id, 0], [id, Infinity]);

export const readJobs = (): Promise<JobRecord[]> => transact((jobs) => jobs.getAll());

export const readSegments = (keys: SegmentKey | IDBKeyRange): Promise<SegmentRecord[]> =>
  transact((_, segments) => segments.getAll(keys));

export const deleteSegments = (keys: SegmentKey | IDBKeyRange): Promise<void> =>
  transact((_, segments) => segments.delete(keys), 'default');

export const deleteJob = (id: string): Promise<void> =>
  transact((jobs, segments) => {
    segments.delete(segmentsOf(id));
    return jobs.delete(id);
  }, 'default');
