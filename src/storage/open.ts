import { utf8 } from '../platform/bytes.js';
import { readSlice } from '../platform/chunks.js';
import { raiseBlobLimits } from '../platform/collector.js';
import { ignore, TarhaulError } from '../platform/errors.js';
import { hasDatabase, withDatabase } from './database.js';
import { persistently } from './failures.js';
import { loadOpfs, sweepFiles } from './files.js';
import { newJob, openRecords } from './indexeddb.js';
import type { Quota } from './quota.js';
import type { SegmentRecord } from './records.js';
import { openResumable } from './resumable.js';
import type { StorageChoice } from './store.js';
import { memoryStore, type Records, type Store } from './store.js';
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

/** The store that is asked for. `'auto'` is IndexedDB where it really stores Blobs, else memory. */
export async function openStore(choice: StorageChoice | undefined, quota: Quota, resumeKey?: string): Promise<Store> {
  if (choice === 'memory') return openMemory();
  const opfs = choice === 'opfs' && (await loadOpfs());
  try {
    const records = await openIndexedDb(quota, resumeKey);
    return opfs ? await opfs.openFiles(records) : records;
  } catch (cause) {
    if (cause instanceof TarhaulError) throw cause;
    if ((choice ?? 'auto') === 'auto') return openMemory();
    const message = 'IndexedDB cannot store Blobs here. Use storage "auto".';
    throw new TarhaulError('storage', message, { cause });
  }
}

async function openMemory(): Promise<Store> {
  hasDatabase()
    .then((isThere) => (isThere ? sweep() : undefined))
    .catch(ignore)
    .then(() => sweepFiles());
  await raiseBlobLimits();
  return memoryStore;
}

async function openIndexedDb(quota: Quota, resumeKey?: string): Promise<Records> {
  await reachDatabase();
  const records = await openRecords(
    newJob(),
    sweep().then(() => sweepFiles(), ignore),
  );
  // WebKit's private mode opens the database and then refuses Blobs, so only a real write tells.
  const crumb = (): SegmentRecord[] => [{ blob: new Blob([utf8('?')]), spans: [] }];
  const probe = persistently(async () => readSlice(await (await records.add(crumb)).read(), 0));
  await probe.catch((error) => records.close('drop').finally(() => Promise.reject(error)));
  if (!resumeKey) return records;
  await records.close('drop').catch(ignore);
  return openResumable(resumeKey, quota);
}
