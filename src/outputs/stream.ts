import type { Run } from '../job/run.js';
import { isOffline } from '../platform/browser-faults.js';
import type { Bytes } from '../platform/bytes.js';
import { demand, ignore, TarhaulError } from '../platform/errors.js';
import { isText } from '../platform/values.js';
import type { SaveOptions } from './disk/types.js';

/** Most visitors never start a job, so the code that runs one is loaded when they do. */
async function loadPipeline(run: Run): Promise<typeof import('../pipeline/archive.js')> {
  try {
    return await import('../pipeline/archive.js');
  } catch (cause) {
    if (!isOffline())
      throw new TarhaulError('network', "A part of the page's code did not load. Reload the page.", { cause });
    await run.waiting.until(() => !isOffline(), true);
    return loadPipeline(run);
  }
}

export async function toBlob(inputs: unknown, run: Run): Promise<Blob> {
  const [blob] = await Promise.all([
    loadPipeline(run).then(({ makeBlob }) => makeBlob(inputs, run)),
    run.spool.store(),
  ]);
  return blob;
}

async function* toChunks(inputs: unknown, run: Run): AsyncGenerator<Bytes> {
  run.streaming = true;
  yield* (await loadPipeline(run)).makeChunks(inputs, run);
}

/** Nothing starts before the first read, and nothing is laid out that has not been asked for. */
export function toStream(inputs: unknown, run: Run): ReadableStream<Bytes> {
  let wanted = false;
  let ended: Promise<void> | undefined;
  const pump = async (controller: ReadableStreamDefaultController<Bytes>): Promise<void> => {
    for await (const chunk of toChunks(inputs, run)) {
      run.signal.throwIfAborted();
      wanted = false;
      controller.enqueue(chunk);
      await run.waiting.until(() => wanted);
    }
  };
  return new ReadableStream(
    {
      pull(controller) {
        wanted = true;
        run.waiting.changed();
        ended ??= run
          .start(() => pump(controller))
          .then(() => controller.close())
          .catch((error: unknown) => controller.error(error));
      },
      cancel(reason) {
        // A pipe passes on its sink's failure, which is no reason to drop what was downloaded.
        const isFailure = reason !== undefined && (reason as Error | null)?.name !== 'AbortError';
        if (isFailure) run.fail(reason);
        else run.cancel(reason);
        return ended;
      },
    },
    { highWaterMark: 0 },
  );
}

/** By hand, because WebKit has no `for await` on streams. Leaving the loop cancels the job. */
export async function* iterate(stream: ReadableStream<Bytes>): AsyncGenerator<Bytes, void> {
  const reader = stream.getReader();
  try {
    for (let next = await reader.read(); !next.done; next = await reader.read()) yield next.value;
  } finally {
    await reader.cancel().catch(ignore);
  }
}

/** Where it is missing, calling it throws, which counts as a picker that cannot be used. */
declare function showSaveFilePicker(options: { suggestedName: string }): Promise<FileSystemFileHandle>;

export async function toDisk(inputs: unknown, run: Run, fileName: string, options: SaveOptions = {}): Promise<void> {
  const { via = 'auto' } = options;
  demand(isText(fileName) && fileName, 'save() needs a file name.');
  demand(/^(auto|picker|streamsaver|download)$/.test(via), 'via must be auto, picker, streamsaver or download.');
  // Opened before anything is awaited, while the user's click still counts.
  const pick = async (): Promise<FileSystemFileHandle> => showSaveFilePicker({ suggestedName: fileName });
  const picked = via === 'auto' || via === 'picker' ? pick() : undefined;
  picked?.catch(ignore);
  const job = {
    signal: run.signal,
    fail: run.fail,
    chunks: () => toChunks(inputs, run),
    blob: () => toBlob(inputs, run),
  };
  run.report.savedVia = await (await import('./disk/save.js')).save(job, fileName, options, picked);
}
