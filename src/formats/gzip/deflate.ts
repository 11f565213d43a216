import { type Bytes, concat, KiB } from '../../platform/bytes.js';
import { ignore } from '../../platform/errors.js';
import { breathe } from '../../platform/waiting.js';
import { isNoise } from './noise.js';
import type { Pool } from './pool.js';
import type { Task } from './task.js';
import { DEFAULT_LEVEL } from './task.js';

/** Large enough that a worker's set-up for each task does not show, and that starting afresh costs text under 1%. */
const TASK_SIZE = 1024 * KiB;
/** How far back deflate can refer. */
const HISTORY = 32 * KiB;
const STORED_BLOCK = 65535;

/** The place of the next run of some bytes or -1. */
type Finder = (bytes: Uint8Array) => number;

/**
 * Compresses to one raw deflate stream (RFC 1951). Any number of streams may share a pool, and each holds up to two
 * tasks for each of its workers. A chunk may be reused once the next is asked for.
 * @param findUnwanted Finds runs of bytes that must not stand in the output.
 */
export async function* deflate(
  chunks: AsyncIterable<Bytes> | Iterable<Bytes>,
  pool: Pool,
  level = DEFAULT_LEVEL,
  findUnwanted?: Finder,
): AsyncGenerator<Bytes> {
  const pending: Promise<Bytes>[] = [];
  let dictionary = new Uint8Array();
  for await (const bytes of inTasks(chunks)) {
    const isLast = bytes.length < TASK_SIZE;
    const isWorthIt = level > 0 && bytes.length > 0 && !isNoise(bytes);
    const output = isWorthIt
      ? deflated({ bytes: bytes.slice(), dictionary, level, isLast }, pool, findUnwanted)
      : Promise.resolve(stored(bytes, isLast, findUnwanted));
    output.catch(ignore);
    pending.push(output);
    if (!isLast) dictionary = bytes.slice(-HISTORY);
    // Two tasks for each worker keep it busy, and bound the memory.
    if (pending.length >= 2 * pool.size) yield await (pending.shift() as Promise<Bytes>);
    await breathe();
  }
  yield* pending;
}

/**
 * Cuts at fixed offsets, so that the output does not depend on how the input arrived. The last task, and no other, is
 * short: it may be empty. A task is only lent.
 */
async function* inTasks(chunks: AsyncIterable<Bytes> | Iterable<Bytes>): AsyncGenerator<Bytes> {
  let task = new Uint8Array();
  let used = 0;
  const append = (bytes: Bytes): void => {
    // It grows on demand, since there may be many short streams at once.
    if (used + bytes.length > task.length) {
      const before = task.subarray(0, used);
      task = new Uint8Array(Math.min(TASK_SIZE, 2 * used + bytes.length));
      task.set(before);
    }
    task.set(bytes, used);
    used += bytes.length;
  };
  for await (let chunk of chunks) {
    while (used + chunk.length >= TASK_SIZE) {
      const head = chunk.subarray(0, TASK_SIZE - used);
      if (used) append(head);
      yield used ? task : head;
      chunk = chunk.subarray(head.length);
      used = 0;
    }
    append(chunk);
  }
  yield task.subarray(0, used);
}

async function deflated(task: Task, pool: Pool, findUnwanted?: Finder): Promise<Bytes> {
  const output = await pool.deflate(task);
  return findUnwanted && findUnwanted(output) >= 0 ? stored(task.bytes, task.isLast, findUnwanted) : output;
}

/** Non-compressed blocks (section 3.2.4). One ends inside each unwanted run, so that the next one's header breaks it up. */
function stored(bytes: Bytes, isLast: boolean, findUnwanted?: Finder): Bytes {
  const parts: Uint8Array[] = [];
  let start = 0;
  do {
    const longest = bytes.subarray(start, start + STORED_BLOCK);
    const block = longest.subarray(0, (findUnwanted?.(longest) ?? -1) + 1 || STORED_BLOCK);
    start += block.length;
    const isFinal = isLast && start === bytes.length;
    parts.push(
      Uint8Array.of(Number(isFinal), block.length, block.length >> 8, ~block.length, ~block.length >> 8),
      block,
    );
  } while (start < bytes.length);
  return concat(parts);
}
