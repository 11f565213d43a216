import { deleteJob, withDatabase } from './database.js';
import { hasWebLocks, lock } from './locks.js';
import type { JobRecord } from './records.js';

/** Without Web Locks, a frozen tab cannot say that it lives, so its records get this long. */
const SILENT_MS = 60 * 60 * 1000;

/** How long a job with a `resumeKey` is kept after it last stored something. */
export const RESUMABLE_MS = 7 * 24 * 60 * 60 * 1000;

export const isDue = ({ updated, resumeKey }: JobRecord): boolean =>
  resumeKey ? Date.now() - updated > RESUMABLE_MS : hasWebLocks() || Date.now() - updated > SILENT_MS;

/** Deletes the records of tabs that have died, and of resumable jobs that have expired. */
export async function sweep(): Promise<void> {
  for (const job of await withDatabase((database) => database.getAll('jobs'))) {
    const unlock = isDue(job) && (await lock(job.id));
    if (unlock) await deleteJob(job.id).finally(unlock);
  }
}
