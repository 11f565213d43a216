import { keepsAgedBlobs, losesBlobsWithTheirRecords } from '../platform/browser-faults.js';
import { type Bytes, MiB } from '../platform/bytes.js';
import { discarded } from '../platform/collector.js';
import { ignore } from '../platform/errors.js';
import { blobsRegistered, deleteJob, withDatabase } from './database.js';
import { sweepFiles } from './files.js';
import { lock } from './locks.js';
import { type JobRecord, resumableBytes, type SegmentRecord, type SpanRecord } from './records.js';
import { type Records, type Stored, storedAs } from './store.js';
import { writeUnloadNote } from './unload-note.js';

/** Transactions run one after another, but the Blobs of one are written side by side. So a segment is cut up. */
const RECORD = 4 * MiB;
const WIDE_SEGMENT = 4 * RECORD;
/** Where a Blob needs its records, a job's first bytes stay in memory too, so that a small archive leaves none behind. */
const MOST_ALSO_IN_MEMORY = 32 * MiB;

/** Not by slicing one Blob: Chromium would copy the slices. */
function cutUp(chunks: Bytes[]): Blob[] {
  const groups: Bytes[][] = [];
  let offset = 0;
  for (let rest of chunks) {
    while (rest.length) {
      if (offset % RECORD === 0) groups.push([]);
      const piece = rest.subarray(0, RECORD - (offset % RECORD));
      groups.at(-1)?.push(piece);
      offset += piece.length;
      rest = rest.subarray(piece.length);
    }
  }
  return groups.map((group) => new Blob(group));
}

/** These two are made out here: a closure beside the records would keep their Blobs in memory for as long as it lives. */
export const freerOf = (job: JobRecord, keys: IDBKeyRange, bytes: number) => (): unknown => {
  job.bytes -= bytes;
  return withDatabase((database) => database.delete('segments', keys)).catch(ignore);
};

/** Only a Blob that is read after the commit refers to the disk. */
const readerOf = (keys: IDBKeyRange, count: number) => async (): Promise<Blob> => {
  const blobs = (await withDatabase((database) => database.getAll('segments', keys))).map(({ blob }) => blob);
  if (blobs.length < count) throw new Error('The record is gone.');
  await blobsRegistered();
  // Chromium may hang on a Blob that was derived from a stored one before the site's data was cleared.
  return blobs.length > 1 ? new Blob(blobs) : (blobs[0] as Blob);
};

export const newJob = (): JobRecord => ({
  id: crypto.getRandomValues(new Uint32Array(4)).join('-'),
  updated: 0,
  bytes: 0,
});

/** @param firstSequence The number of the next record. */
export async function openRecords(job: JobRecord, swept?: Promise<void>, firstSequence = 0): Promise<Records> {
  const { id, resumeKey } = job;
  let sequence = firstSequence;
  let written = 0;
  let hasFragile = losesBlobsWithTheirRecords() && firstSequence > 0;
  /** Making a segment's Blobs takes half as long as storing them. */
  let prepared: { first: Bytes | undefined; blobs: Blob[] } | undefined;
  const blobsOf = (chunks: Bytes[]): Blob[] => (resumeKey ? [new Blob(chunks)] : cutUp(chunks));
  const unlock = await lock(id, true);

  async function add(makeRecords: () => SegmentRecord[], spans: SpanRecord[] = []): Promise<Stored> {
    const bytes = resumableBytes(spans);
    let first = 0;
    let count = 0;
    await withDatabase(async (database) => {
      // Bytes that a later run will trust must also survive a power cut.
      const transaction = database.transaction(['jobs', 'segments'], 'readwrite', {
        durability: resumeKey ? 'strict' : 'relaxed',
      });
      transaction
        .objectStore('jobs')
        .put({ ...job, updated: Date.now(), bytes: job.bytes + bytes })
        .catch(ignore);
      first = sequence;
      const puts = makeRecords().map(async (record) =>
        transaction.objectStore('segments').put(record, [id, sequence++]),
      );
      count = puts.length;
      // A request only says that it was aborted. The transaction says why.
      await Promise.all([...puts, transaction.done]).catch((error) => Promise.reject(transaction.error ?? error));
    });
    job.bytes += bytes;
    const keys = IDBKeyRange.bound([id, first], [id, first + count - 1]);
    return { read: readerOf(keys, count), free: freerOf(job, keys, bytes) };
  }

  async function put(chunks: Bytes[], spans: SpanRecord[]): Promise<Stored> {
    const size = chunks.reduce((sum, { length }) => sum + length, 0);
    const ready = prepared?.first === chunks[0] ? prepared?.blobs : undefined;
    if (ready) prepared = undefined;
    const staysInMemory = losesBlobsWithTheirRecords() && written + size <= MOST_ALSO_IN_MEMORY;
    const held = staysInMemory ? blobsOf(chunks) : ready;
    const records = (): SegmentRecord[] =>
      (held ?? blobsOf(chunks)).map((blob) => ({ blob, spans: resumeKey ? spans : [] }));
    const stored = await add(records, spans).finally(() => void discarded(size));
    written += size;
    if (staysInMemory) return { ...storedAs(new Blob(held)), free: stored.free };
    hasFragile = losesBlobsWithTheirRecords();
    return { ...stored, isFragile: hasFragile };
  }

  function update(): Promise<void> {
    return withDatabase(async (database) => {
      const transaction = database.transaction('jobs', 'readwrite', { durability: 'strict' });
      await Promise.all([transaction.done, transaction.objectStore('jobs').put({ ...job, updated: Date.now() })]);
    });
  }

  return {
    kind: 'indexeddb',
    // Where Blobs are freed late, wide segments cost memory.
    segmentSize: resumeKey || keepsAgedBlobs() ? undefined : WIDE_SEGMENT,
    job,
    add,
    update,
    prepare(chunks) {
      if (!keepsAgedBlobs() && prepared?.first !== chunks[0]) prepared = { first: chunks[0], blobs: blobsOf(chunks) };
    },
    put,
    async close(ending) {
      await swept;
      if (ending === 'keep') await unlock?.();
      else if (ending === 'deliver' && hasFragile) {
        writeUnloadNote(id);
        await withDatabase((database) => database.put('jobs', { id, updated: Date.now(), bytes: 0 }));
      }
      // The lock, held until the page goes, keeps every sweep from the files.
      else if (ending === 'deliver' && job.hasFiles) await deleteJob(id);
      else {
        await deleteJob(id).finally(unlock);
        if (job.hasFiles) await sweepFiles();
      }
    },
  };
}
