// Blobs and streams as content. Loaded on demand.

import { unreadable } from '../inputs/item.js';
import type { Bytes } from '../platform/bytes.js';
import { MiB } from '../platform/bytes.js';
import type { ByteSource } from '../platform/chunks.js';
import { openReader, readBlob, readSlice } from '../platform/chunks.js';
import { TarhaulError } from '../platform/errors.js';
import { now, onAbort } from '../platform/waiting.js';
import type { LocalContext } from './copy.js';
import { copyBytes, room } from './copy.js';
import { readSmall } from './small-files.js';
import type { Transfer } from './transfer.js';

/** Reading many files of up to this size ahead is faster than joining them by reference. */
const READ_AHEAD = MiB;

/** Fills a transfer with a Blob or a stream. */
export async function loadFile(transfer: Transfer, context: LocalContext): Promise<void> {
  const { label, blob, stream } = transfer.item;
  if (stream) return copyStream(stream, transfer, context);
  if (!blob) return;
  const changed = (cause: unknown): TarhaulError => unreadable(label, cause);
  const failed = (cause: unknown): Promise<never> => Promise.reject(changed(cause));
  if (blob.size <= READ_AHEAD) return transfer.write(await readSmall(blob).catch(failed), 0, true);
  const check = (): Promise<Bytes> => readSlice(blob, -1).catch(failed);
  await check();
  if (context.needs.content === 'references') {
    transfer.recheck = check;
    return transfer.content.link(blob, changed);
  }
  for await (const chunk of readBlob(blob, changed)) {
    await transfer.write(chunk, transfer.body.end, true);
    await room(transfer, context);
  }
}

async function copyStream(stream: ByteSource, transfer: Transfer, context: LocalContext): Promise<void> {
  const { signal, concurrency } = context.network;
  concurrency.noteStart(now());
  const reader = openReader(stream);
  const close = (): void => reader.close(signal.reason);
  const failed = (cause: unknown): never => {
    // An archive that is being repacked has already said what is wrong with it.
    if (cause instanceof TarhaulError && cause.code !== 'invalid-input') throw cause;
    throw new TarhaulError('invalid-input', `its data stream failed: ${cause}`, { entry: transfer.label, cause });
  };
  const forget = onAbort(signal, close);
  try {
    for (let bytes = await reader.read().catch(failed); bytes; bytes = await reader.read().catch(failed)) {
      await copyBytes(bytes, transfer, context);
      signal.throwIfAborted();
    }
  } finally {
    forget();
    close();
  }
}
