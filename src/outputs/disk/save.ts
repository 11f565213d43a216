import { type Bytes, concat, MiB } from '../../platform/bytes.js';
import { ignore, TarhaulError } from '../../platform/errors.js';
import { now } from '../../platform/waiting.js';
import type { Saveable, SaveMethod, SaveOptions, Sink } from './types.js';

/** Every write crosses a process boundary, so small chunks are gathered, up to this size or for this long. */
const WRITE_SIZE = MiB;
const WRITE_MS = 500;

/** The browser has taken hold of a link's Blob long before this. */
const REVOKE_MS = 60_000;

/** @param picked What the save picker said, where it was opened. */
export async function save(
  job: Saveable,
  fileName: string,
  { via = 'auto', streamSaverUrl }: SaveOptions,
  picked: Promise<FileSystemFileHandle> | undefined,
): Promise<SaveMethod> {
  if (!globalThis.document) throw new TarhaulError('unsupported', 'save() needs a page. Use stream() or blob() here.');
  const handle = await picked?.catch((error: unknown) => {
    // A dismissed picker is the user's no. Any other error means that it cannot be used here.
    if ((error as Error | undefined)?.name === 'AbortError') throw error;
  });
  job.signal.throwIfAborted();
  if (handle) {
    await pour(job, (await handle.createWritable().catch(notWritten)).getWriter(), notWritten);
    return 'picker';
  }
  if (via === 'picker') {
    throw new TarhaulError(
      'unsupported',
      'The save picker needs a browser that has one, a click, and no cross-origin frame.',
    );
  }
  if (via === 'streamsaver' || (via === 'auto' && streamSaverUrl)) {
    const sink = await import('./streamsaver.js')
      .then(({ openStreamSaver }) => openStreamSaver(fileName, streamSaverUrl, job.signal))
      .catch((error: unknown) => (via === 'auto' ? undefined : Promise.reject(error)));
    if (sink) {
      await pour(job, sink, notDownloaded);
      return 'streamsaver';
    }
  }
  job.signal.throwIfAborted();
  const blob = await job.blob();
  job.signal.throwIfAborted();
  const href = URL.createObjectURL(blob);
  Object.assign(document.createElement('a'), { href, download: fileName }).click();
  setTimeout(() => URL.revokeObjectURL(href), REVOKE_MS);
  return 'download';
}

function notWritten(cause: unknown): never {
  const message = 'The file could not be written. Check that the disk has room, and that no virus scan blocks it.';
  throw new TarhaulError('storage', message, { cause });
}

/** Only in the browser's download list can the user cancel. A picked file's AbortError is a fault. */
function notDownloaded(cause: unknown): never {
  if (cause instanceof TarhaulError || (cause as Error | undefined)?.name === 'AbortError') throw cause;
  notWritten(cause);
}

/** Closes the sink after the last byte only. On any failure it is aborted, so that no cut file looks whole. */
async function pour({ signal, fail, chunks }: Saveable, sink: Sink, explain: (cause: unknown) => never): Promise<void> {
  const abort = (): void => void sink.abort(signal.reason).catch(ignore);
  if (signal.aborted) abort();
  signal.throwIfAborted();
  signal.addEventListener('abort', abort);
  // The user may cancel in the browser's own download list while no write is under way.
  sink.closed.catch(explain).catch(fail);
  for await (const bytes of gathered(chunks())) await sink.write(bytes).catch(explain);
  signal.throwIfAborted();
  await sink.close().catch(explain);
  signal.removeEventListener('abort', abort);
}

async function* gathered(chunks: AsyncIterable<Bytes>): AsyncGenerator<Bytes> {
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
