import { demand, TarhaulError } from '../platform/errors.js';
import { deleteJob, hasDatabase, segmentsOf, withDatabase } from './database.js';
import { sweepFiles } from './files.js';
import { lockName, lockSoon } from './locks.js';
import { deleteNote, notedKeys } from './notes.js';
import { reachDatabase } from './open.js';
import type { JobRecord } from './records.js';
import { claim } from './resumable.js';
import { savedPartNames } from './saved-parts.js';
import { CLEARING_EVENT, forgetSession, sessionKeys } from './session.js';
import { isDue } from './sweep.js';

/** A job that can be resumed. */
export interface StoredJob {
  resumeKey: string;
  /** How many downloaded bytes are stored. */
  bytes: number;
  /** When it last stored any. It expires 7 days after that. */
  updated: Date;
  /** The names of the parts that it has saved, if it has saved any. */
  parts?: string[];
}

const isReachable = (): Promise<boolean> =>
  reachDatabase().then(
    () => true,
    () => false,
  );

/** Whether there is anything to delete from. A database that does not open must not pass for an empty one. */
async function reachToDelete(): Promise<boolean> {
  const exists = await hasDatabase().catch(() => undefined);
  if (!exists) return exists ?? isReachable();
  await reachDatabase().catch((cause: unknown) => {
    throw new TarhaulError('storage', 'IndexedDB cannot be opened, so nothing was deleted.', { cause });
  });
  return true;
}

/** The jobs with a `resumeKey` that have stored something and not ended, newest first. Running ones are among them. */
export async function storedJobs(): Promise<StoredJob[]> {
  return Promise.all((await resumableJobs()).map(describeJob));
}

export async function resumableJobs(): Promise<JobRecord[]> {
  if (!(await isReachable())) return [];
  const jobs = await withDatabase((database) => database.getAll('jobs'));
  return jobs.filter((job) => job.resumeKey && !isDue(job)).sort((a, b) => b.updated - a.updated);
}

export async function describeJob(job: JobRecord): Promise<StoredJob> {
  const { id, resumeKey = '', bytes, updated } = job;
  const segments = job.parts
    ? []
    : await withDatabase((database) => database.getAll('segments', segmentsOf(id))).catch(() => []);
  const parts = savedPartNames(job, segments);
  return { resumeKey, bytes, updated: new Date(updated), ...(parts.length > 0 && { parts }) };
}

/** Drops what is stored under a `resumeKey`. Rejects with `busy` while a job is running under it. */
export async function discardJob(resumeKey: string): Promise<void> {
  demand(typeof resumeKey === 'string' && resumeKey, 'resumeKey must be text, not empty.');
  if (!(await reachToDelete())) return;
  await deleteJobOf(resumeKey);
  await deleteNote(resumeKey);
}

export async function deleteJobOf(resumeKey: string): Promise<void> {
  const { job, unlock } = await claim(resumeKey);
  await deleteJob(job.id).finally(unlock);
  await sweepFiles();
}

/**
 * Deletes all that tarhaul has stored for this origin, as when a user signs out. What a running job or a live Blob uses,
 * in any tab, stays: cancel those jobs first. A download that `autoContinue` has brought to this page is cancelled.
 */
export async function clearStorage(): Promise<void> {
  // At once, before a download from the last page goes on by itself.
  for (const key of sessionKeys()) forgetSession(key);
  const tell = (): unknown => globalThis.dispatchEvent?.(new Event(CLEARING_EVENT));
  tell();
  await deleteUnused().finally(tell);
}

async function deleteUnused(): Promise<void> {
  const isThere = await reachToDelete();
  const jobs = (): Promise<JobRecord[]> =>
    isThere ? withDatabase((database) => database.getAll('jobs')) : Promise.resolve([]);
  await Promise.all(
    (await jobs()).map(({ id, resumeKey }) => {
      const remove = (): Promise<void> => unlessLocked(id, () => deleteJob(id));
      // A job that is being resumed has its key before it has its records.
      return resumeKey ? unlessLocked(`resume:${resumeKey}`, remove) : remove();
    }),
  );
  await sweepFiles(lockSoon);
  const noted = isThere ? await notedKeys() : [];
  await Promise.all(noted.map((key) => unlessLocked(`element:${key}`, () => deleteNote(key))));
  const inUse = (await jobs()).flatMap(({ id, resumeKey }) => [`parts:${id}`, `element:${resumeKey}`]);
  const unused = noteNames().filter((name) => !inUse.includes(name));
  await Promise.all(unused.map((name) => unlessLocked(name, () => localStorage.removeItem(lockName(name)))));
}

/** Signing out often loads a page, and the page before may not have let go of its locks yet. */
async function unlessLocked(name: string, work: () => unknown): Promise<void> {
  const unlock = await lockSoon(name);
  if (unlock) await Promise.resolve(work()).finally(unlock);
}

/** What is in localStorage. `tarhaul/downloads` holds the lock of its note's name while its job runs. */
function noteNames(): string[] {
  try {
    return Object.keys(localStorage).flatMap((key) => /^tarhaul:((?:parts|element):.*)/s.exec(key)?.[1] ?? []);
  } catch {
    // It is blocked, or this is a worker.
    return [];
  }
}
