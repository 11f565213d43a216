// Blobs and streams as content. Loaded on demand.

import { unreadable } from '../../inputs/item.js';
import { MiB } from '../../platform/bytes.js';
import { type ByteSource, openReader, readBlob, readSlice } from '../../platform/chunks.js';
import { ignore, TarhaulError } from '../../platform/errors.js';
import type { Sink } from './sink.js';
import { readSmall } from './small-files.js';

/** Reading many files of up to this size ahead is faster than joining them by reference. */
const READ_AHEAD = MiB;

export async function readInto(sink: Sink): Promise<void> {
  const { label, blob, stream } = sink.item;
  if (stream) return copyStream(stream, sink);
  if (!blob) return;
  const changed = (cause: unknown): TarhaulError => unreadable(label, cause);
  const failed = (cause: unknown): Promise<never> => Promise.reject(changed(cause));
  if (blob.size <= READ_AHEAD) return sink.write(await readSmall(blob).catch(failed), 0, true);
  const checked = (): Promise<Blob> => readSlice(blob, -1).then(() => blob, failed);
  await checked();
  if (sink.needs.content === 'bytes') {
    for await (const chunk of readBlob(blob, changed)) await sink.append(chunk, true);
    return;
  }
  if (sink.content.seesAll) for await (const chunk of readBlob(blob, changed)) await sink.content.see(chunk);
  // It is checked once more when the archive's Blob is made.
  sink.content.body.link({ blob: checked, release: ignore }, blob.size);
}

async function copyStream(stream: ByteSource, sink: Sink): Promise<void> {
  const reader = openReader(stream);
  const failed = (cause: unknown): never => {
    // An archive that is being repacked has already said what is wrong with it.
    if (cause instanceof TarhaulError && cause.code !== 'invalid-input') throw cause;
    throw new TarhaulError('invalid-input', `its data stream failed: ${cause}`, { entry: sink.item.label, cause });
  };
  sink.drawOn({ stop: reader.close });
  for (let bytes = await reader.read().catch(failed); bytes; bytes = await reader.read().catch(failed)) {
    await sink.append(bytes, false, true);
  }
}
