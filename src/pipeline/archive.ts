import type { Run } from '../job/run.js';
import { stitch } from '../outputs/blob.js';
import type { Bytes } from '../platform/bytes.js';
import { discarded } from '../platform/collector.js';
import { layOut } from './entries.js';
import { createWriter } from './headers.js';

export function makeBlob(inputs: unknown, run: Run): Promise<Blob> {
  if (run.options.gzip) return stitch(makeChunks(inputs, run), 'application/gzip', run);
  const writer = createWriter(run.options);
  return stitch(layOut(inputs, writer, run), writer.type, run);
}

export async function* makeChunks(inputs: unknown, run: Run): AsyncGenerator<Bytes> {
  const { gzip } = run.options;
  run.flowing = true;
  const chunks = plainChunks(inputs, run);
  yield* gzip
    ? (await import('../formats/gzip/write.js')).gzip(chunks, run.signal, gzip === true ? undefined : gzip.level)
    : chunks;
}

async function* plainChunks(inputs: unknown, run: Run): AsyncGenerator<Bytes> {
  for await (const chunk of layOut(inputs, createWriter(run.options), run) as AsyncIterable<Bytes>) {
    discarded(chunk.length);
    if (chunk.length) yield chunk;
  }
}
