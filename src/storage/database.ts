import { type DBSchema, type IDBPDatabase, openDB, unwrap } from 'idb';
import { cachesTransactions, registersStoredBlobsLate } from '../platform/browser-faults.js';
import { ignore, nameOf } from '../platform/errors.js';
import { abortWhenCached, outsideCache } from './page-cache.js';
import type { JobRecord, SegmentRecord } from './records.js';
import { writeUnloadNote } from './unload-note.js';

const NAME = 'tarhaul';
const VERSION = 1;

interface Schema extends DBSchema {
  jobs: { key: string; value: JobRecord };
  segments: { key: [job: string, sequence: number]; value: SegmentRecord };
}

export type Database = IDBPDatabase<Schema>;

/** Never closed, and always referenced: Firefox loses the Blobs that were read through a connection when it closes. */
let connection: Promise<Database> | undefined;

async function openDatabase(): Promise<Database> {
  return openDB<Schema>(NAME, VERSION, {
    upgrade(database) {
      database.createObjectStore('jobs', { keyPath: 'id' });
      database.createObjectStore('segments');
    },
  });
}

function connect(): Promise<Database> {
  // A failure is not kept: its stack would hold the job that met it, headers and all.
  connection ??= openDatabase().then(
    (database) => {
      if (cachesTransactions()) abortWhenCached(unwrap(database));
      return database;
    },
    (error: unknown) => {
      connection = undefined;
      throw error;
    },
  );
  return connection;
}

/**
 * Runs `work` on the shared connection, and once more on a new one if that has been closed by force. Also once more on
 * the same after an InvalidStateError: Firefox allows no write in the first transaction after a quota error.
 */
export const withDatabase = <T>(work: (database: Database) => Promise<T>): Promise<T> =>
  cachesTransactions() ? outsideCache(() => onConnection(work)) : onConnection(work);

async function onConnection<T>(work: (database: Database) => Promise<T>): Promise<T> {
  const used = connect();
  try {
    return await work(await used);
  } catch (error) {
    const closed = await used.then((database) => void database.transaction('jobs')).catch(() => true);
    if (!closed && nameOf(error) === 'InvalidStateError') return work(await used);
    if (!closed) throw error;
    if (connection === used) connection = undefined;
    return work(await connect());
  }
}

/** Asks without making it. */
export async function hasDatabase(): Promise<boolean> {
  return (await indexedDB.databases()).some(({ name }) => name === NAME);
}

let crumb: Blob | undefined;

/**
 * Waits until the Blobs that have just been read from the database may be sliced and joined. Chromium finishes a Blob
 * that is made of another in the same queue as it registers those, so one that can be read has come after them.
 */
export async function blobsRegistered(): Promise<void> {
  if (!registersStoredBlobsLate()) return;
  crumb ??= new Blob([new Uint8Array(1)]);
  await new Blob([crumb]).arrayBuffer().catch(ignore);
}

export const segmentsOf = (id: string): IDBKeyRange => IDBKeyRange.bound([id, 0], [id, Infinity]);

export function deleteJob(id: string): Promise<unknown> {
  writeUnloadNote(id);
  return withDatabase((database) => {
    const transaction = database.transaction(['jobs', 'segments'], 'readwrite');
    return Promise.all([
      transaction.done,
      transaction.objectStore('jobs').delete(id),
      transaction.objectStore('segments').delete(segmentsOf(id)),
    ]);
  });
}
