import { notice } from '../../inputs/warnings/notice.js';
import { demand, ignore, TarhaulError } from '../../platform/errors.js';
import { load } from '../../platform/load.js';
import { isCount, isText } from '../../platform/values.js';
import type { Archive, Delivery } from '../output.js';
import { pickFile } from '../pickers.js';
import { writeToFile } from './file.js';
import { downloadByLink } from './link.js';
import type { PartsOptions } from './parts.js';
import type { SaveMethod, SaveOptions } from './types.js';

const METHODS = ['auto', 'picker', 'streamsaver', 'download'];

/** Takes the first way to disk that works here. Call it while the user's click still counts. */
export async function toDisk(
  archive: Archive,
  fileName: string,
  { via = 'auto', streamSaverUrl, partSize, handle, onFile = ignore, fromFirstPart = false, ...rest }: SaveOptions = {},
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
  demand(typeof onFile === 'function', 'The option onFile must be a function.');
  const mayPick = !isCut && (via === 'auto' || via === 'picker');
  demand(!handle || 'createWritable' in Object(handle), 'The option handle must be a FileSystemFileHandle.');
  demand(
    !handle || mayPick,
    'The option handle is one picked file, so it cannot be combined with another via or with parts.',
  );
  if (!globalThis.document) throw new TarhaulError('unsupported', 'save() needs a page. Use stream() or blob() here.');

  const forLinks = { partSize, fromFirstPart, onFile };
  if (isCut) return byLinks(archive, fileName, forLinks);
  const picked = handle ?? (mayPick ? await pickFile(fileName) : undefined);
  if (picked && (await writeToFile(archive, picked, onFile, via === 'auto' && !handle))) return { value: 'picker' };
  if (via === 'picker') {
    const message =
      'The save picker did not open. It needs browser support and a click, and does not open in a cross-origin frame.';
    throw new TarhaulError('unsupported', message);
  }
  if (via === 'streamsaver' || (via === 'auto' && streamSaverUrl)) {
    const write = await load('StreamSaver', () => import('./streamsaver.js'))
      .then(({ openStreamSaver }) => openStreamSaver(archive, fileName, streamSaverUrl, onFile))
      .catch((error: unknown) => (via === 'auto' ? undefined : Promise.reject(error)));
    if (write) {
      await write();
      return { value: 'streamsaver' };
    }
  }
  archive.signal.throwIfAborted();
  return byLinks(archive, fileName, forLinks);
}

async function byLinks(
  archive: Archive,
  name: string,
  { partSize, ...options }: Omit<PartsOptions, 'partSize'> & Pick<SaveOptions, 'partSize'>,
): Promise<Delivery<SaveMethod>> {
  // Most archives need no parts, so 'auto' does not fail with code that has gone.
  const parts =
    partSize &&
    (await load('parts', () => import('./parts.js')).catch((error) =>
      partSize === 'auto' ? undefined : Promise.reject(error),
    ));
  const blob = await (parts
    ? parts.saveParts(archive, name, { partSize, ...options })
    : downloadByLink(archive, name, options.onFile));
  return { value: 'download', blob };
}
