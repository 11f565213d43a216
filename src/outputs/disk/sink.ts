import type { Bytes } from '../../platform/bytes.js';
import { concat, MiB } from '../../platform/bytes.js';
import { ignore, TarhaulError } from '../../platform/errors.js';
import { now } from '../../platform/waiting.js';
import type { Archive } from '../output.js';
import { chunksOf } from '../output.js';

/** Every write crosses a process boundary, so small chunks are gathered, up to this size or for this long. */
const WRITE_SIZE = MiB;
const WRITE_MS = 500;

/** A file on disk that is being written. */
export type Sink = Pick<WritableStreamDefaultWriter<Bytes>, 'write' | 'close' | 'abort' | 'closed'>;

export function notWritten(cause: unknown): never {
  const message = 'The file could not be written. The disk may be full, or a virus scan may block it.';
  throw new TarhaulError('storage', message, { cause });
}

/** Closes the sink after the last byte only. On any failure it is aborted, so that no cut file looks whole. */
export async function pour(archive: Archive, sink: Sink, explain: (cause: unknown) => never): Promise<void> {
  const { signal } = archive;
  const abort = (): void => void sink.abort(signal.reason).catch(ignore);
  if (signal.aborted) abort();
  signal.throwIfAborted();
  signal.addEventListener('abort', abort);
  // The user may cancel in the browser's own download list while no write is under way.
  sink.closed.catch(explain).catch(archive.job.fail);
  for await (const bytes of gathered(chunksOf(archive))) await sink.write(bytes).catch(explain);
  signal.throwIfAborted();
  await sink.close().catch(explain);
  signal.removeEventListener('abort', abort);
}

export async function* gathered(chunks: AsyncIterable<Bytes> | Bytes[]): AsyncGenerator<Bytes> {
  const batch: Bytes[] = [];
  let size = 0;
  let due = 0;
  for await (const chunk of chunks) {
    batch.push(chunk);
    size += chunk.length;
    if (size < WRITE_SIZE && now() < due) continue;
    yield batch.length > 1 ? concat(batch) : chunk;
    batch.length = size = 0;
    due = now() + WRITE_MS;
  }
  if (size) yield concat(batch);
}
