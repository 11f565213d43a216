import type { Bytes } from '../platform/bytes.js';
import { ignore, isAbort } from '../platform/errors.js';
import { abortable, Waiting } from '../platform/waiting.js';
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
  let isClosing = false;
  let waiting: Waiting | undefined;
  let ended: Promise<void> | undefined;
  let piped: Promise<void> | undefined;
  const pump = async (
    archive: Archive,
    controller: ReadableStreamDefaultController<Bytes>,
  ): Promise<Delivery<void>> => {
    waiting = new Waiting(archive.signal);
    for await (const chunk of chunksOf(archive)) {
      archive.signal.throwIfAborted();
      wanted = false;
      controller.enqueue(chunk);
      await waiting.until(() => wanted);
    }
    if (piped) {
      // A sink may still fail as it closes, so what is stored for a resume stays until it has.
      isClosing = true;
      controller.close();
      await abortable(piped, archive.signal);
    }
    return { value: undefined };
  };
  const stream = new ReadableStream<Bytes>(
    {
      pull(controller) {
        wanted = true;
        waiting?.changed();
        if (ended) return;
        ended = job.start((archive) => pump(archive, controller));
        ended.then(() => controller.close()).catch((error: unknown) => controller.error(error));
      },
      cancel(reason) {
        // A pipe passes on its sink's failure, which is no reason to drop what was downloaded.
        if (reason === undefined || isAbort(reason)) job.cancel(reason);
        else job.stop(reason);
        return ended?.catch(ignore);
      },
    },
    { highWaterMark: 0 },
  );
  const pipeTo = stream.pipeTo.bind(stream);
  stream.pipeTo = (sink, options) => {
    if (stream.locked) return pipeTo(sink, options);
    piped = pipeTo(sink, options);
    return piped.finally(() => {
      piped = undefined;
      return isClosing ? ended : undefined;
    });
  };
  return stream;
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
