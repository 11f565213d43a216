import { Deflate, type DeflateOptions } from 'fflate/browser';
import { type Bytes, KiB } from '../../platform/bytes.js';

/** One stretch of a deflate stream, to be compressed on its own. */
export interface Task {
  bytes: Bytes;
  /** The bytes just before it, which it may refer back to. */
  dictionary: Bytes;
  level: number;
}

/** A few milliseconds of work. */
const SLICE = 64 * KiB;

/**
 * Compresses a task slice by slice, so that the caller can pause in between. It ends on a byte boundary and without
 * a final block, so tasks can be joined.
 */
export function* deflateTask({ bytes, dictionary, level }: Task): Generator<Bytes[]> {
  const output: Bytes[] = [];
  const options = { level, dictionary, mem: 3 } as DeflateOptions;
  const deflate = new Deflate(options, (chunk) => output.push(chunk as Bytes));
  for (let offset = 0; offset < bytes.length; offset += SLICE) {
    deflate.push(bytes.subarray(offset, offset + SLICE));
    yield output.splice(0);
  }
  deflate.flush(true);
  yield output;
}
