import { isAbort } from '../../platform/errors.js';
import type { Archive } from '../output.js';
import { notWritten, pour } from './sink.js';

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
  await pour(archive, (await handle.createWritable().catch(notWritten)).getWriter(), notWritten);
}
