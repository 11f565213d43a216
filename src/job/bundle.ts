import type { ArchiveWriter } from '../formats/format.js';
import { compressed, containerFor, withFormatOf } from '../formats/writers.js';
import { snapshot } from '../inputs/snapshot.js';
import type { Inputs } from '../inputs/types.js';
import { notice } from '../inputs/warnings/notice.js';
import { History } from '../pipeline/history.js';
import { archiveExtension, chosenKind } from '../platform/archive-names.js';
import { handleOf } from './handle.js';
import { Run } from './run.js';
import type { BundleOptions, Job } from './types.js';

/**
 * Makes one archive of URLs, files, folders and data. Nothing happens until an output of the job is asked for.
 *
 * @example
 * await bundle(['/photos/1.jpg', { name: 'raw/2.cr3', src: '/api/files/2' }]).save('photos.tar');
 */
export function bundle(inputs: Inputs, options: BundleOptions = {}): Job {
  const makeWriter = (fileName = ''): ArchiveWriter => {
    const chosen = withFormatOf(fileName, options);
    const [named, made] = [archiveExtension(fileName), chosenKind(chosen) ?? 'tar'];
    if (named && named.kind !== made) notice('extension', { extension: named.extension, made });
    return compressed(containerFor(chosen), chosen);
  };
  return handleOf(new Run(snapshot(inputs), options, { makeWriter, history: new History(inputs) }));
}
