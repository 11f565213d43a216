import { notice } from '../../inputs/warnings/notice.js';
import { demand, TarhaulError } from '../../platform/errors.js';
import { load } from '../../platform/load.js';
import { isCount, isText } from '../../platform/values.js';
import type { Archive, Delivery } from '../output.js';
import { downloadByLink } from './link.js';
import { pickFile, writeToFile } from './picker.js';
import type { SaveMethod, SaveOptions } from './types.js';

const METHODS = ['auto', 'picker', 'streamsaver', 'download'];

/** Takes the first way to disk that works here. Call it while the user's click still counts. */
export async function toDisk(
  archive: Archive,
  fileName: string,
  { via = 'auto', streamSaverUrl, partSize, ...rest }: SaveOptions = {},
): Promise<Delivery<SaveMethod>> {
  if (Object.keys(rest).length) notice('save', rest);
  demand(isText(fileName) && fileName, 'save() needs a file name.');
  demand(METHODS.includes(via), `The option via must be ${METHODS.join(' or ')}.`);
  const isCut = partSize !== undefined && partSize !== 'auto';
  demand(!isCut || (isCount(partSize) && partSize), 'The option partSize must be "auto", or a number of bytes.');
  demand(
    !isCut || via === 'auto' || via === 'download',
    `via "${via}" saves one file, so partSize can only be "auto".`,
  );
  if (!globalThis.document) throw new TarhaulError('unsupported', 'save() needs a page. Use stream() or blob() here.');

  if (isCut) return byLinks(archive, fileName, partSize);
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
  return byLinks(archive, fileName, partSize);
}

async function byLinks(
  archive: Archive,
  name: string,
  partSize: SaveOptions['partSize'],
): Promise<Delivery<SaveMethod>> {
  // Most archives need no parts, so 'auto' does not fail with code that has gone.
  const parts =
    partSize &&
    (await load('parts', () => import('./parts.js')).catch((error) =>
      partSize === 'auto' ? undefined : Promise.reject(error),
    ));
  const blob = await (parts ? parts.saveParts(archive, name, partSize) : downloadByLink(archive, name));
  return { value: 'download', blob };
}
