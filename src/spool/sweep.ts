import { deleteJob, type JobRecord, withDatabase } from './database.js';
import { hasWebLocks, lock } from './locks.js';

/** Without Web Locks, a frozen tab cannot say that it lives, so its records get this long. */
const SILENT_MS = 60 * 60 * 1000;

const isDue = ({ updated }: JobRecord): boolean => hasWebLocks() || Date.now() - updated > SILENT_MS;

/** Deletes the records of tabs that have died. */
export async function sweep(): Promise<void> {
  for (const job of await withDatabase((database) => database.getAll('jobs'))) {
    const unlock = isDue(job) && (await lock(job.id));
    if (unlock) await deleteJob(job.id).finally(unlock);
  }
}
