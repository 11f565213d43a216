import { type Bytes, KiB } from '../../platform/bytes.js';
import { crc32 } from '../../platform/crc32.js';
import { ignore } from '../../platform/errors.js';
import { breathe } from '../../platform/waiting.js';
import { isNoise } from './noise.js';
import { Pool } from './pool.js';

/** Large enough that a worker's set-up for each task does not show. */
const TASK_SIZE = 1024 * KiB;
/** How far back deflate can refer. */
const HISTORY = 32 * KiB;
const STORED_BLOCK = 65535;
const DEFAULT_LEVEL = 6;

/** Compresses to one gzip member (RFC 1952): DecompressionStream refuses more than one. */
export async function* compress(
  chunks: AsyncIterable<Bytes>,
  signal: AbortSignal,
  level = DEFAULT_LEVEL,
): AsyncGenerator<Bytes> {
  const pool = new Pool(signal);
  const pending: Promise<Bytes>[] = [];
  let dictionary = new Uint8Array();
  let crc = 0;
  let size = 0;
  for await (const bytes of inTasks(chunks)) {
    // Magic, deflate, no flags, no date, no hints, unknown system.
    if (!size) yield Uint8Array.of(0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 255);
    const alone = !size && bytes.length < TASK_SIZE;
    const isWorthIt = level > 0 && !isNoise(bytes);
    const output = isWorthIt
      ? pool.deflate({ bytes: bytes.slice(), dictionary, level }, alone)
      : Promise.resolve(stored(bytes));
    output.catch(ignore);
    pending.push(output);
    dictionary = bytes.slice(-HISTORY);
    crc = crc32(bytes, crc);
    size += bytes.length;
    // Two tasks for each worker keep it busy, and bound the memory.
    if (pending.length >= 2 * pool.size) yield await (pending.shift() as Promise<Bytes>);
    await breathe();
  }
  yield* pending;
  // An empty final block, the CRC, and the size modulo 2³².
  const end = Uint8Array.of(3, 0, 0, 0, 0, 0, 0, 0, 0, 0);
  new DataView(end.buffer).setUint32(2, crc, true);
  new DataView(end.buffer).setUint32(6, size, true);
  yield end;
}

/** Cuts at fixed offsets, so that the output does not depend on how the input arrived. A task is only lent. */
async function* inTasks(chunks: AsyncIterable<Bytes>): AsyncGenerator<Bytes> {
  const task = new Uint8Array(TASK_SIZE);
  let used = 0;
  for await (let chunk of chunks) {
    while (used + chunk.length >= TASK_SIZE) {
      const head = chunk.subarray(0, TASK_SIZE - used);
      if (used) task.set(head, used);
      yield used ? task : head;
      chunk = chunk.subarray(head.length);
      used = 0;
    }
    task.set(chunk, used);
    used += chunk.length;
  }
  if (used) yield task.subarray(0, used);
}

/** Non-compressed blocks (RFC 1951, section 3.2.4). */
function stored(bytes: Bytes): Bytes {
  const output = new Uint8Array(bytes.length + 5 * Math.ceil(bytes.length / STORED_BLOCK));
  for (let from = 0, to = 0; from < bytes.length; from += STORED_BLOCK, to += STORED_BLOCK + 5) {
    const block = bytes.subarray(from, from + STORED_BLOCK);
    output.set([0, block.length, block.length >> 8, ~block.length, ~block.length >> 8], to);
    output.set(block, to + 5);
  }
  return output;
}
