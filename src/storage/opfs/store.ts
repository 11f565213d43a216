import { type Bytes, MiB } from '../../platform/bytes.js';
import { ignore, TarhaulError } from '../../platform/errors.js';
import { FOLDER, type SpanRecord } from '../records.js';
import { type Records, type Store, type Stored, storedAs } from '../store.js';
import { folderOf, removeUnrecorded } from './folders.js';
import { Writer } from './writer.js';

/** Each file costs the browser several round trips. With a key, a crash would lose two of these. */
const LARGE_SEGMENT = 16 * MiB;

/** Keeps a job's bytes in files, beside its `records`. Closes those if it cannot. */
export async function openFiles(records: Records): Promise<Store> {
  const { job } = records;
  let writer: Writer | undefined;
  try {
    if (!globalThis.navigator?.storage?.getDirectory)
      throw new Error('this browser or page has no origin-private file system');
    job.hasFiles = true;
    const folder = await folderOf(job.id, true);
    if (job.resumeKey) await removeUnrecorded(job.id, folder).catch(ignore);
    writer = new Writer();
    const store = fileStore(records, folder, writer);
    // Only a real write tells whether the worker runs, and may use files.
    await writer.write({ path: [FOLDER, job.id], name: 'probe', chunks: [], durable: false });
    await folder.removeEntry('probe');
    return store;
  } catch (cause) {
    writer?.close();
    await records.close(job.resumeKey ? 'keep' : 'drop').catch(ignore);
    const reason = (cause as Error).message.replace(/\.$/, '');
    throw new TarhaulError('storage', `Storage "opfs" cannot be used here: ${reason}. Use storage "auto".`, { cause });
  }
}

function fileStore(records: Records, folder: FileSystemDirectoryHandle, writer: Writer): Store {
  const { id, resumeKey } = records.job;
  const removals = new Set<Promise<unknown>>();

  function remove(name: string): void {
    const removal: Promise<unknown> = folder
      .removeEntry(name)
      .catch(ignore)
      .then(() => removals.delete(removal));
    removals.add(removal);
  }

  /** Made out here: a closure beside the chunks would keep them in memory for as long as it lives. */
  const freerOf = (name: string, record: Stored | undefined) => (): void => {
    record?.free();
    remove(name);
  };

  /** One new file for each segment: a File becomes unreadable once its file changes. */
  async function put(chunks: Bytes[], spans: SpanRecord[]): Promise<Stored> {
    const name = crypto.randomUUID();
    try {
      const blob = await writer.write({ path: [FOLDER, id], name, chunks, durable: !!resumeKey });
      // After the file, so that no record names bytes that are not there.
      const pointer = { blob: new Blob(), spans: [], inFile: { name, spans } };
      const record = resumeKey ? await records.add(() => [pointer], spans) : undefined;
      return { ...storedAs(blob), free: freerOf(name, record), isFragile: true };
    } catch (error) {
      remove(name);
      throw error;
    }
  }

  return {
    kind: 'opfs',
    segmentSize: resumeKey ? undefined : LARGE_SEGMENT,
    kept: records.kept,
    job: records.job,
    put,
    async close(ending) {
      writer.close();
      // A folder cannot be removed while one of its files is being removed.
      await Promise.all(removals);
      await records.close(ending);
    },
  };
}
