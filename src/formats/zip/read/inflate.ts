import { Inflate, inflateSync } from 'fflate/browser';
import { type Bytes, KiB } from '../../../platform/bytes.js';
import { openReader } from '../../../platform/chunks.js';
import { ignore } from '../../../platform/errors.js';
import { breathe } from '../../../platform/waiting.js';
import { damaged } from '../../failures.js';

/** Deflate expands about a thousandfold at most, so this bounds both the memory and the time of one step. */
const STEP = 16 * KiB;

/** Up to this size, a stream would cost more than the work. */
export const SMALL = 64 * KiB;
let scratch: Bytes | undefined;

/** For a small entry. It gives at most one byte more than `SMALL`. */
export function inflateAtOnce(input: Bytes, entry: string): Bytes {
  scratch ??= new Uint8Array(SMALL + 1);
  try {
    return inflateSync(input, { out: scratch }).slice();
  } catch (cause) {
    throw damaged('zip', cause, entry);
  }
}

async function* inSteps(input: AsyncIterable<Bytes>): AsyncGenerator<Bytes> {
  for await (const bytes of input) {
    for (let at = 0; at < bytes.length; at += STEP) {
      await breathe();
      yield bytes.subarray(at, at + STEP);
    }
  }
}

async function* inScript(input: AsyncIterable<Bytes>, entry: string): AsyncGenerator<Bytes> {
  const output: Bytes[] = [];
  const inflater = new Inflate((bytes) => bytes.length && output.push(bytes as Bytes));
  for await (const bytes of input) {
    try {
      inflater.push(bytes);
    } catch (cause) {
      throw damaged('zip', cause, entry);
    }
    yield* output.splice(0);
  }
}

async function* natively(
  input: AsyncIterable<Bytes>,
  stream: DecompressionStream,
  entry: string,
): AsyncGenerator<Bytes> {
  const invalid = (cause: unknown): Promise<never> => Promise.reject(damaged('zip', cause, entry));
  const writer = stream.writable.getWriter();
  const reader = openReader(stream.readable);
  // Not a pipe: that would read far ahead in Node, and a failure of the source would look like damage.
  const feed = async (): Promise<void> => {
    for await (const bytes of input) await writer.write(bytes).catch(invalid);
    await writer.close().catch(invalid);
  };
  const fed = feed();
  fed.catch(() => reader.close());
  writer.closed.catch(ignore);
  try {
    for (let bytes = await reader.read().catch(invalid); bytes; bytes = await reader.read().catch(invalid)) yield bytes;
    await fed;
  } finally {
    reader.close();
  }
}

function nativeInflater(): DecompressionStream | undefined {
  try {
    return new DecompressionStream('deflate-raw');
  } catch {
    // Before Chromium 103, Safari 16.4 and Node 20.12.
    return undefined;
  }
}

/** Expands only as fast as it is read, so the reader can stop a bomb. */
export function inflate(input: AsyncIterable<Bytes>, entry: string): AsyncIterable<Bytes> {
  const stream = nativeInflater();
  return stream ? natively(inSteps(input), stream, entry) : inScript(inSteps(input), entry);
}
