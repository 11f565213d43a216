import { losesBlobsWithTheirRecords } from '../platform/browser-faults.js';
import { ignore, TarhaulError } from '../platform/errors.js';
import { blobsRegistered, type Database, segmentsOf, withDatabase } from './database.js';
import { persistently, storageError } from './failures.js';
import { loadOpfs } from './files.js';
import { freerOf, newJob, openRecords } from './indexeddb.js';
import { lockSoon, type Unlock } from './locks.js';
import { isReadable, replay } from './log.js';
import type { Quota } from './quota.js';
import { filesIn, type JobRecord, type KeptPart, resumableBytes, type SegmentRecord } from './records.js';
import { recallParts } from './saved-parts.js';
import { share } from './segment.js';
import { type Records, type Store, storedAs } from './store.js';

/** A date that is this much older than a job's last write was old when the job began, too. */
const LONGEST_RUN_MS = 24 * 60 * 60 * 1000;

/** Each read is several round trips to the browser, and opens a file. */
const READS_AT_ONCE = 32;

/** Takes a `resumeKey` for this tab, and finds its job or makes one. */
export async function claim(resumeKey: string): Promise<{ job: JobRecord; unlock: Unlock }> {
  const jobs = (): Promise<JobRecord[]> => persistently(() => withDatabase((database) => database.getAll('jobs')));
  const unlock = await lockSoon(`resume:${resumeKey}`);
  if (!unlock) throw new TarhaulError('busy', 'Another tab or job is using this resumeKey.');
  const all = await jobs().catch((cause) => unlock().then(() => Promise.reject(storageError(cause))));
  // A copy: in a Firefox extension's content script, a record is the page's and takes no object of ours.
  return { job: { ...(all.find((job) => job.resumeKey === resumeKey) ?? newJob()), resumeKey }, unlock };
}

export async function openResumable(resumeKey: string, quota: Quota): Promise<Records> {
  const { job, unlock } = await claim(resumeKey);
  try {
    const { sequence, ...found } = await persistently(() => withDatabase((database) => recall(database, job, quota)));
    const store = await openRecords(job, undefined, sequence);
    return { ...store, ...found, close: (ending) => store.close(ending).finally(unlock) };
  } catch (cause) {
    await unlock();
    throw storageError(cause);
  }
}

type Recalled = Pick<Store, 'kept' | 'parts'> & { sequence: number };

/** Reads a job's segments, counts their bytes, and deletes those that are of no more use. */
async function recall(database: Database, job: JobRecord, quota: Quota): Promise<Recalled> {
  const { id, updated } = job;
  const keys = await database.getAllKeys('segments', segmentsOf(id));
  const segments: (SegmentRecord | undefined)[] = [];
  for (let index = 0; index < keys.length; index += READS_AT_ONCE) {
    segments.push(...(await Promise.all(keys.slice(index, index + READS_AT_ONCE).map((key) => read(database, key)))));
  }
  const readable = segments.filter((segment) => !!segment);
  const kept = await replay(readable);
  const partsIn = new Map<SegmentRecord, KeptPart[]>();
  for (const { file, parts } of kept.values()) {
    // The oldest records do not say whether their date was old when it was first seen.
    if (file.resource === undefined && (file.mtime ?? Infinity) * 1000 < updated - LONGEST_RUN_MS)
      file.date = file.mtime;
    for (const part of parts) partsIn.get(part.segment)?.push(part) ?? partsIn.set(part.segment, [part]);
  }
  job.bytes = 0;
  for (const [index, key] of keys.entries()) {
    const segment = segments[index];
    const parts = segment && partsIn.get(segment)?.filter(({ length }) => length);
    if (segment && parts) {
      const bytes = resumableBytes(segment.spans);
      job.bytes += bytes;
      const free = withFile(freerOf(job, IDBKeyRange.only(key), bytes), id, segment.inFile?.name);
      const stored = { ...storedAs(segment.blob), free, isFragile: !!segment.inFile || losesBlobsWithTheirRecords() };
      const sliceOf = share(stored, filesIn(segment.spans), parts.length, quota);
      for (const part of parts) part.stored = sliceOf(part.start, part.length);
    }
    // One that cannot be read today may be readable tomorrow.
    else if (segment && !isPart(segment)) await database.delete('segments', key).catch(ignore);
  }
  return { kept, parts: recallParts(job, readable), sequence: (keys.at(-1)?.[1] ?? -1) + 1 };
}

/** Each record has a read of its own: one that the browser cannot read must not take the others with it. */
async function read(database: Database, key: [job: string, sequence: number]): Promise<SegmentRecord | undefined> {
  let segment = await persistently(() => database.get('segments', key)).catch(() => undefined);
  await blobsRegistered();
  if (segment?.inFile) segment = await (await loadOpfs()).readSegment(key[0], segment.inFile);
  return segment && (isPart(segment) || (await isReadable(segment))) ? segment : undefined;
}

const isPart = ({ part, numberedPart }: SegmentRecord): boolean => !!(part ?? numberedPart);

/** Deletes a segment's record, and its file if it has one. */
const withFile = (deleteRecord: () => unknown, id: string, fileName: string | undefined) => async (): Promise<void> => {
  await deleteRecord();
  if (fileName) await (await loadOpfs()).removeSegment(id, fileName);
};
