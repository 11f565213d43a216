import { toBlob } from '../outputs/blob.js';
import { toDisk } from '../outputs/disk/save.js';
import type { SaveOptions } from '../outputs/disk/types.js';
import { toFolder } from '../outputs/folder/save.js';
import type { Archive, Delivery } from '../outputs/output.js';
import { iterate, toStream } from '../outputs/stream.js';
import type { Run } from './run.js';
import type { Job } from './types.js';

/** A folder has no format. Under this name, the options of every format pass. */
const ANY_FORMAT = 'folder.zip';

/** The Job that an app holds. Each output is a member here, and a file in outputs/. */
export function handleOf(run: Run): Job {
  return {
    blob: () => run.start(toBlob),
    stream: () => toStream(run),
    [Symbol.asyncIterator]: () => iterate(toStream(run)),
    save: (fileName, options) => run.start((archive) => saveAs(run, archive, fileName, options), fileName),
    saveFolder: (directory, options) => run.start((archive) => toFolder(archive, directory, options), ANY_FORMAT),
    cancel: run.cancel,
    stop: run.stop,
    pause: () => run.setPaused(true),
    resume: () => run.setPaused(false),
    report: run.report,
    get progress() {
      return run.progress();
    },
  };
}

export async function saveAs(run: Run, archive: Archive, name: string, options?: SaveOptions): Promise<Delivery<void>> {
  run.setFilename(name);
  const { value, blob } = await toDisk(archive, name, options);
  run.report.savedVia = value;
  return { value: undefined, blob };
}
