import { type Item, unreadable } from '../inputs/item.js';
import type { Run } from '../job/run.js';
import { type ByteSource, type Bytes, MiB, openReader, readBlob, readSlice } from '../platform/bytes.js';
import { TarhaulError } from '../platform/errors.js';
import { readSmall } from './small-files.js';

/** Reading many files of up to this size ahead is faster than joining them by reference. */
const READ_AHEAD = MiB;

export interface LocalReceiver {
  append(bytes: Bytes, owned?: boolean): Promise<void>;
  link(blob: Blob, explain: (cause: unknown) => Error): Promise<void>;
  /** @param mayBeResponse The source may hold a connection that the front entry needs. */
  room(mayBeResponse?: boolean): Promise<void>;
}

/** Loads content that needs no request. */
export async function loadLocal(
  { label, bytes, blob, stream }: Item,
  receiver: LocalReceiver,
  run: Run,
): Promise<void> {
  if (bytes) return copyBytes(bytes, receiver);
  if (stream) return copyStream(stream, label, receiver, run.signal);
  if (!blob) return;
  const changed = (cause: unknown): TarhaulError => unreadable(label, cause);
  const failed = (cause: unknown): Promise<never> => Promise.reject(changed(cause));
  if (blob.size <= READ_AHEAD) return receiver.append(await readSmall(blob).catch(failed), true);
  const check = (): Promise<Bytes> => readSlice(blob, -1).catch(failed);
  await check();
  if (!run.flowing) {
    run.checks.push(check);
    return receiver.link(blob, changed);
  }
  for await (const chunk of readBlob(blob, changed)) {
    await receiver.append(chunk, true);
    await receiver.room();
  }
}

async function copyBytes(bytes: Bytes, receiver: LocalReceiver, mayBeResponse = false): Promise<void> {
  for (let offset = 0; offset < bytes.length; offset += MiB) {
    await receiver.append(bytes.subarray(offset, offset + MiB));
    await receiver.room(mayBeResponse);
  }
}

async function copyStream(
  stream: ByteSource,
  entry: string,
  receiver: LocalReceiver,
  signal: AbortSignal,
): Promise<void> {
  const reader = openReader(stream);
  const close = (): void => reader.close(signal.reason);
  const failed = (cause: unknown): never => {
    // An archive that is being repacked has already said what is wrong with it.
    if (cause instanceof TarhaulError && cause.code !== 'invalid-input') throw cause;
    throw new TarhaulError('invalid-input', `its data stream failed: ${cause}`, { entry, cause });
  };
  signal.addEventListener('abort', close);
  try {
    for (let bytes = await reader.read().catch(failed); bytes; bytes = await reader.read().catch(failed)) {
      await copyBytes(bytes, receiver, true);
      signal.throwIfAborted();
    }
  } finally {
    signal.removeEventListener('abort', close);
    close();
  }
}
