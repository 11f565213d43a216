import { ignore, isAbort } from '../../platform/errors.js';
import type { Archive } from '../output.js';
import { notWritten, pour, type Sink } from './sink.js';

type PickedFile = FileSystemFileHandle & { remove?(): Promise<void> };

/** Where it is missing, calling it throws, which counts as a picker that cannot be used. */
declare function showSaveFilePicker(options: { suggestedName: string }): Promise<FileSystemFileHandle>;

/** Gives `undefined` where the save picker cannot be used. */
export async function pickFile(suggestedName: string): Promise<FileSystemFileHandle | undefined> {
  try {
    return await showSaveFilePicker({ suggestedName });
  } catch (error) {
    // A dismissed picker is the user's no.
    if (isAbort(error)) throw error;
    return undefined;
  }
}

/** From here on even an AbortError is a fault, such as a virus scan that blocks the file. */
export async function writeToFile(archive: Archive, handle: FileSystemFileHandle): Promise<void> {
  let sink: Sink | undefined;
  try {
    sink = (await handle.createWritable().catch(notWritten)).getWriter();
    await pour(archive, sink, notWritten);
  } catch (error) {
    removeIfEmpty(handle, sink).catch(ignore);
    throw error;
  }
}

/** The picker has made the file, and an empty one would pass for a download. */
async function removeIfEmpty(handle: PickedFile, sink?: Sink): Promise<void> {
  // An open file is locked.
  await sink?.abort();
  if (!(await handle.getFile()).size) await handle.remove?.();
}
