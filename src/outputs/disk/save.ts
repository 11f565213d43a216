import { notice } from '../../inputs/warnings/notice.js';
import { demand, TarhaulError } from '../../platform/errors.js';
import { load } from '../../platform/load.js';
import { isText } from '../../platform/values.js';
import type { Archive, Delivery } from '../output.js';
import { downloadByLink } from './link.js';
import { pickFile, writeToFile } from './picker.js';
import type { SaveMethod, SaveOptions } from './types.js';

const METHODS = ['auto', 'picker', 'streamsaver', 'download'];

/** Takes the first way to disk that works here. Call it while the user's click still counts. */
export async function toDisk(
  archive: Archive,
  fileName: string,
  { via = 'auto', streamSaverUrl, ...rest }: SaveOptions = {},
): Promise<Delivery<SaveMethod>> {
  if (Object.keys(rest).length) notice('save', rest);
  demand(isText(fileName) && fileName, 'save() needs a file name.');
  demand(METHODS.includes(via), `The option via must be ${METHODS.join(' or ')}.`);
  if (!globalThis.document) throw new TarhaulError('unsupported', 'save() needs a page. Use stream() or blob() here.');

  const handle = via === 'auto' || via === 'picker' ? await pickFile(fileName) : undefined;
  if (handle) {
    await writeToFile(archive, handle);
    return { value: 'picker' };
  }
  if (via === 'picker') {
    const message = 'The save picker needs browser support, a click, and no cross-origin frame.';
    throw new TarhaulError('unsupported', message);
  }
  if (via === 'streamsaver' || (via === 'auto' && streamSaverUrl)) {
    const write = await load('StreamSaver', () => import('./streamsaver.js'))
      .then(({ openStreamSaver }) => openStreamSaver(archive, fileName, streamSaverUrl))
      .catch((error: unknown) => (via === 'auto' ? undefined : Promise.reject(error)));
    if (write) {
      await write();
      return { value: 'streamsaver' };
    }
  }
  archive.signal.throwIfAborted();
  return { value: 'download', blob: await downloadByLink(archive, fileName) };
}
