import { snapshot } from '../inputs/snapshot.js';
import type { Inputs } from '../inputs/types.js';
import { iterate, toBlob, toDisk, toStream } from '../outputs/stream.js';
import { Run } from './run.js';
import type { BundleOptions, Job } from './types.js';

/**
 * Makes one archive of URLs, files, folders and data. Nothing happens until an output of the job is asked for.
 *
 * @example
 * await bundle(['/photos/1.jpg', { name: 'raw/2.cr3', src: '/api/files/2' }]).save('photos.tar');
 */
export function bundle(inputs: Inputs, options: BundleOptions = {}): Job {
  const held = snapshot(inputs);
  const run = new Run(options);
  return {
    blob: () => run.start(() => toBlob(held, run)),
    stream: () => toStream(held, run),
    [Symbol.asyncIterator]: () => iterate(toStream(held, run)),
    save: (fileName, saveOptions) => run.start(() => toDisk(held, run, fileName, saveOptions)),
    cancel: (reason) => run.cancel(reason),
    stop: (reason) => run.fail(reason),
    pause: () => run.setPaused(true),
    resume: () => run.setPaused(false),
    report: run.report,
    get progress() {
      return run.progress();
    },
  };
}
