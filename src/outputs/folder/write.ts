import { hasBytesAt } from '../../evidence/folder-files.js';
import type { Bytes } from '../../platform/bytes.js';
import { discarded } from '../../platform/collector.js';
import { ignore, isAbort, TarhaulError } from '../../platform/errors.js';
import { gathered } from '../disk/sink.js';
import type { Directory, Found, Place } from './directory.js';

/** Gives what the disk throws a code, and the entry's name. */
export function onDisk<T>(work: Promise<T>, entry: string): Promise<T> {
  return work.catch((cause: unknown) => {
    if (cause instanceof TarhaulError) throw cause;
    const message = 'it could not be written. Check the free space and the permission to write.';
    throw new TarhaulError('storage', message, { entry, cause });
  });
}

/**
 * Nothing of a file shows before its end, so one that changes on the server can always start again.
 * Gives the file that turns out to have the same bytes, if one does. Then nothing is written.
 */
export async function writeFile(
  { path, handle, doubtful }: Place,
  content: AsyncIterable<Bytes> | Bytes[],
  { directory, signal }: { directory: Directory; signal: AbortSignal },
  entry: string,
): Promise<Found | undefined> {
  /** The browser scans a file as it is closed. A full disk is another error, and is no fault of this one file. */
  const blocked = (cause: unknown): never => {
    if (!isAbort(cause)) throw cause;
    throw new TarhaulError('unsupported', 'the browser or a virus scan has blocked this file.', { entry, cause });
  };
  signal.throwIfAborted();
  const sink = await onDisk(handle.createWritable(), entry);
  try {
    const alike = new Set(doubtful);
    let size = 0;
    for await (const bytes of gathered(content)) {
      for (const found of alike) if (!(await hasBytesAt(found.file, size, bytes))) alike.delete(found);
      size += bytes.length;
      await onDisk(sink.write(bytes), entry);
      await discarded(bytes.length);
    }
    const twin = [...alike].find(
      (found) => found.file.size === size && (found.path === path || directory.claim(found.path)),
    );
    signal.throwIfAborted();
    await onDisk(twin ? sink.abort() : sink.close().catch(blocked), entry);
    return twin;
  } catch (error) {
    await sink.abort().catch(ignore);
    throw error;
  }
}
