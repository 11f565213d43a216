import type { Bytes } from '../platform/bytes.js';
import { ignore, isAbort } from '../platform/errors.js';
import type { Waiting } from '../platform/waiting.js';
import type { Archive, Delivery, Output } from './output.js';
import { chunksOf } from './output.js';

/** What a stream needs of its job, which it starts itself. */
export interface StreamedJob {
  start(output: Output<void>): Promise<void>;
  cancel(reason: unknown): void;
  stop(reason: unknown): void;
}

/** Nothing starts before the first read, and nothing is made that has not been asked for. */
export function toStream(job: StreamedJob): ReadableStream<Bytes> {
  let wanted = false;
  let waiting: Waiting | undefined;
  let ended: Promise<void> | undefined;
  const pump = async (
    archive: Archive,
    controller: ReadableStreamDefaultController<Bytes>,
  ): Promise<Delivery<void>> => {
    waiting = archive.waiting;
    for await (const chunk of chunksOf(archive)) {
      waiting.signal.throwIfAborted();
      wanted = false;
      controller.enqueue(chunk);
      await waiting.until(() => wanted);
    }
    return { value: undefined };
  };
  return new ReadableStream(
    {
      pull(controller) {
        wanted = true;
        waiting?.changed();
        ended ??= job
          .start((archive) => pump(archive, controller))
          .then(() => controller.close())
          .catch((error: unknown) => controller.error(error));
      },
      cancel(reason) {
        // A pipe passes on its sink's failure, which is no reason to drop what was downloaded.
        if (reason === undefined || isAbort(reason)) job.cancel(reason);
        else job.stop(reason);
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
