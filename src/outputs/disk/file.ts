import { ignore, nameOf } from '../../platform/errors.js';
import type { Archive } from '../output.js';
import { removeIfEmpty } from '../pickers.js';
import { notWritten, pour, type Sink } from './sink.js';
import type { OnFile } from './types.js';

/**
 * From here on even an AbortError is a fault, such as a virus scan that blocks the file.
 * @param mayGiveUp It then resolves with false where the page may not write at all, as in Electron.
 */
export async function writeToFile(
  archive: Archive,
  handle: FileSystemFileHandle,
  onFile: OnFile,
  mayGiveUp: boolean,
): Promise<boolean> {
  let sink: Sink | undefined;
  try {
    onFile({ name: handle.name, via: 'picker' });
    sink = (await handle.createWritable().catch(notWritten)).getWriter();
    await pour(archive, sink, notWritten);
    return true;
  } catch (error) {
    // An open file is locked.
    Promise.resolve(sink?.abort())
      .then(() => removeIfEmpty(handle))
      .catch(ignore);
    if (mayGiveUp && !sink && nameOf((error as Error | undefined)?.cause) === 'NotAllowedError') return false;
    throw error;
  }
}
