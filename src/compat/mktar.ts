import { bundle } from '../job/bundle.js';
import type { Bytes } from '../platform/bytes.js';

/** With either option, the result is a ReadableStream. */
export interface MktarOptions {
  stream?: boolean;
  gzip?: boolean;
}

/** A drop-in for the mktar library: a tar of `files`, as an async generator or as a ReadableStream. */
export default function mktar(
  files: Iterable<File>,
  options?: { stream?: false; gzip?: false },
): AsyncGenerator<Bytes, void>;
export default function mktar(
  files: Iterable<File>,
  options: MktarOptions & ({ stream: true } | { gzip: true }),
): ReadableStream<Bytes>;
export default function mktar(
  files: Iterable<File>,
  options?: MktarOptions,
): AsyncGenerator<Bytes, void> | ReadableStream<Bytes>;
export default function mktar(
  files: Iterable<File>,
  { stream, gzip }: MktarOptions = {},
): AsyncGenerator<Bytes, void> | ReadableStream<Bytes> {
  const job = bundle(files, { gzip: !!gzip });
  return stream || gzip ? job.stream() : job[Symbol.asyncIterator]();
}
