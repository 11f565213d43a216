import { toBlob } from '../outputs/blob.js';
import { toDisk } from '../outputs/disk/save.js';
import { iterate, toStream } from '../outputs/stream.js';
import type { Run } from './run.js';
import type { Job } from './types.js';

/** The Job that an app holds. Each output is a member here, and a file in outputs/. */
export function handleOf(run: Run): Job {
  return {
    blob: () => run.start(toBlob),
    stream: () => toStream(run),
    [Symbol.asyncIterator]: () => iterate(toStream(run)),
    save: (fileName, options) =>
      run.start(async (archive) => {
        const { value, blob } = await toDisk(archive, fileName, options);
        run.report.savedVia = value;
        return { value: undefined, blob };
      }),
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
