import { Deflate, type DeflateOptions } from 'fflate/browser';
import { type Bytes, concat, KiB } from '../../platform/bytes.js';
import { joinable } from './join.js';

/** One stretch of a deflate stream, to be compressed on its own. */
export interface Task {
  /** Never empty. */
  bytes: Bytes;
  /** The bytes just before it, which it may refer back to. */
  dictionary: Bytes;
  level: number;
  /** It ends the stream. Any other task ends on a byte boundary and without a final block, so tasks can be joined. */
  isLast: boolean;
}

/** Awaited after each slice, so that the caller can let other work run, or stop this by throwing. */
type Pause = () => Promise<void>;

/** zlib's default, and the only level that CompressionStream has. */
export const DEFAULT_LEVEL = 6;

/** A few milliseconds of work. Workers use the same slices as the page, so that both give the same bytes. */
const SLICE = 64 * KiB;

export async function deflateTask(task: Task, pause?: Pause): Promise<Bytes> {
  if (task.level === DEFAULT_LEVEL) {
    try {
      return await withPlatform(task, pause);
    } catch {
      // There is no CompressionStream under jsdom, and no 'deflate-raw' before Node 20.12. A stop is thrown again.
      await pause?.();
    }
  }
  return withFflate(task, pause);
}

/** Faster than fflate, twice over in WebKit. It takes no dictionary. */
async function withPlatform({ bytes, isLast }: Task, pause?: Pause): Promise<Bytes> {
  const { readable, writable } = new CompressionStream('deflate-raw');
  const output: Bytes[] = [];
  const write = async (writer: WritableStreamDefaultWriter<Bytes>): Promise<void> => {
    for (let offset = 0; offset < bytes.length; offset += SLICE) {
      await writer.write(bytes.subarray(offset, offset + SLICE));
      await pause?.();
    }
    await writer.close();
  };
  const read = async (reader: ReadableStreamDefaultReader<Bytes>): Promise<void> => {
    for (let next = await reader.read(); !next.done; next = await reader.read()) output.push(next.value);
  };
  await Promise.all([write(writable.getWriter()), read(readable.getReader())]);
  return isLast ? concat(output) : joinable(output);
}

async function withFflate({ bytes, dictionary, level, isLast }: Task, pause?: Pause): Promise<Bytes> {
  const output: Bytes[] = [];
  const options = { level, dictionary, mem: 3 } as DeflateOptions;
  const deflate = new Deflate(options, (chunk) => output.push(chunk as Bytes));
  for (let offset = 0; offset < bytes.length; offset += SLICE) {
    deflate.push(bytes.subarray(offset, offset + SLICE), isLast && offset + SLICE >= bytes.length);
    await pause?.();
  }
  if (!isLast) deflate.flush(true);
  return concat(output);
}
