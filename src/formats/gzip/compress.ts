import { type Bytes, MiB } from '../../platform/bytes.js';
import { crc32 } from '../../platform/crc32.js';
import { deflate } from './deflate.js';
import { Pool } from './pool.js';

/** Magic, deflate, no flags, no date, no hints, unknown system. */
const HEADER = [0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 255];

/** Compresses to one gzip member (RFC 1952): DecompressionStream refuses more than one. */
export async function* compress(
  chunks: AsyncIterable<Bytes>,
  signal: AbortSignal,
  level?: number,
): AsyncGenerator<Bytes> {
  let crc = 0;
  let size = 0;
  async function* summed(): AsyncGenerator<Bytes> {
    for await (const chunk of chunks) {
      // A chunk can be of any size, and the page must get its turns within one.
      for (let offset = 0; offset < chunk.length; offset += MiB) {
        const bytes = chunk.subarray(offset, offset + MiB);
        crc = crc32(bytes, crc);
        size += bytes.length;
        yield bytes;
      }
    }
  }
  let hasStarted = false;
  for await (const bytes of deflate(summed(), new Pool(signal), level)) {
    // The header waits for data, so that a job which fails at once has written nothing.
    if (!hasStarted) yield Uint8Array.from(HEADER);
    hasStarted = true;
    yield bytes;
  }
  // The CRC, and the size modulo 2³².
  const trailer = new DataView(new ArrayBuffer(8));
  trailer.setUint32(0, crc, true);
  trailer.setUint32(4, size, true);
  yield new Uint8Array(trailer.buffer);
}
