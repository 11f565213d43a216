import { ignore, TarhaulError } from '../platform/errors.js';
import { blobsRegistered, type Database, segmentsOf, withDatabase } from './database.js';
import { persistently, storageError } from './failures.js';
import { loadOpfs } from './files.js';
import { type Earlier, type Logged, loggedOf, newJob, openRecords, releaserOf } from './indexeddb.js';
import { lockSoon, type Unlock } from './locks.js';
import { isReadable, replay } from './log.js';
import type { JobRecord, KeptPart, SegmentRecord } from './records.js';
import { recallParts } from './saved-parts.js';
import type { Records, Store } from './store.js';

/** A date that is this much older than a job's last write was old when the job began, too. */
const LONGEST_RUN_MS = 24 * 60 * 60 * 1000;

/** Takes a `resumeKey` for this tab, and finds its job or makes one. */
export async function claim(resumeKey: string): Promise<{ job: JobRecord; unlock: Unlock }> {
  const jobs = (): Promise<JobRecord[]> => persistently(() => withDatabase((database) => database.getAll('jobs')));
  const unlock = await lockSoon(`resume:${resumeKey}`);
  if (!unlock) throw new TarhaulError('busy', 'Another tab or job is using this resumeKey.');
  const all = await jobs().catch((cause) => unlock().then(() => Promise.reject(storageError(cause))));
  // A copy: in a Firefox extension's content script, a record is the page's and takes no object of ours.
  return { job: { ...(all.find((job) => job.resumeKey === resumeKey) ?? newJob()), resumeKey }, unlock };
}

export async function openResumable(resumeKey: string): Promise<Records> {
  const { job, unlock } = await claim(resumeKey);
  try {
    const { kept, parts, ...earlier } = await persistently(() => withDatabase((database) => recall(database, job)));
    const store = await openRecords(job, undefined, earlier);
    return { ...store, kept, parts, close: (ending) => store.close(ending).finally(unlock) };
  } catch (cause) {
    await unlock();
    throw storageError(cause);
  }
}

/** Reads a job's segments, counts their bytes, and deletes those that are of no more use. */
async function recall(database: Database, job: JobRecord): Promise<Pick<Store, 'kept' | 'parts'> & Earlier> {
  const { id, updated } = job;
  const keys = await database.getAllKeys('segments', segmentsOf(id));
  // One by one: a record that the browser cannot read must not take the others with it.
  const segments: (SegmentRecord | undefined)[] = [];
  for (const key of keys) {
    let segment = await persistently(() => database.get('segments', key)).catch(() => undefined);
    await blobsRegistered();
    if (segment?.inFile) segment = await (await loadOpfs()).readSegment(id, segment.inFile);
    segments.push(segment && (isPart(segment) || (await isReadable(segment))) ? segment : undefined);
  }
  const readable = segments.filter((segment) => !!segment);
  const kept = await replay(readable);
  for (const { file } of kept.values()) {
    // The oldest records do not say whether their date was old when it was first seen.
    if (file.resource === undefined && (file.mtime ?? Infinity) * 1000 < updated - LONGEST_RUN_MS)
      file.date = file.mtime;
  }
  const pieces = [...kept.values()].flatMap(({ parts }) => parts);
  const useful = new Map<SegmentRecord, KeptPart['free']>(pieces.map(({ segment }) => [segment, undefined]));
  const log = new Set<Logged>();
  job.bytes = 0;
  for (const [index, key] of keys.entries()) {
    const segment = segments[index];
    if (segment && useful.has(segment)) {
      const logged = loggedOf(IDBKeyRange.only(key), segment.spans);
      log.add(logged);
      job.bytes += logged.bytes;
      useful.set(segment, freerOf(releaserOf(job, log, logged), id, segment.inFile?.name));
    }
    // One that cannot be read today may be readable tomorrow.
    else if (segment && !isPart(segment)) await database.delete('segments', key).catch(ignore);
  }
  for (const piece of pieces) piece.free = useful.get(piece.segment);
  const parts = recallParts(job, readable);
  return { kept, parts, log, sequence: (keys.at(-1)?.[1] ?? -1) + 1 };
}

const isPart = ({ part, numberedPart }: SegmentRecord): boolean => !!(part ?? numberedPart);

/** Deletes a segment's record, and its file if it has one. */
const freerOf = (deleteRecord: () => unknown, id: string, fileName: string | undefined) => async (): Promise<void> => {
  await deleteRecord();
  if (fileName) await (await loadOpfs()).removeSegment(id, fileName);
};
