import { demand, isAbort, TarhaulError } from '../../platform/errors.js';
import { load } from '../../platform/load.js';
import { isText } from '../../platform/values.js';
import type { Archive, Delivery } from '../output.js';
import { downloadByLink } from './link.js';
import { pickFile, writeToFile } from './picker.js';
import { notWritten, pour } from './sink.js';
import type { SaveMethod, SaveOptions } from './types.js';

const METHODS = ['auto', 'picker', 'streamsaver', 'download'];

/** Takes the first way to disk that works here. Call it while the user's click still counts. */
export async function toDisk(
  archive: Archive,
  fileName: string,
  { via = 'auto', streamSaverUrl }: SaveOptions = {},
): Promise<Delivery<SaveMethod>> {
  const { signal } = archive.waiting;
  demand(isText(fileName) && fileName, 'save() needs a file name.');
  demand(METHODS.includes(via), 'via must be auto, picker, streamsaver or download.');
  if (!globalThis.document) throw new TarhaulError('unsupported', 'save() needs a page. Use stream() or blob() here.');

  const handle = via === 'auto' || via === 'picker' ? await pickFile(fileName) : undefined;
  signal.throwIfAborted();
  if (handle) {
    await writeToFile(archive, handle);
    return { value: 'picker' };
  }
  if (via === 'picker') {
    const message = 'The save picker needs a browser that has one, a click, and no cross-origin frame.';
    throw new TarhaulError('unsupported', message);
  }
  if (via === 'streamsaver' || (via === 'auto' && streamSaverUrl)) {
    const sink = await load('StreamSaver', () => import('./streamsaver.js'))
      .then(({ openStreamSaver }) => openStreamSaver(fileName, streamSaverUrl, signal))
      .catch((error: unknown) => (via === 'auto' ? undefined : Promise.reject(error)));
    if (sink) {
      await pour(archive, sink, notDownloaded);
      return { value: 'streamsaver' };
    }
  }
  signal.throwIfAborted();
  return { value: 'download', blob: await downloadByLink(archive, fileName) };
}

/** In the browser's download list the user can cancel. */
function notDownloaded(cause: unknown): never {
  if (cause instanceof TarhaulError || isAbort(cause)) throw cause;
  notWritten(cause);
}
