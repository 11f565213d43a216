import { bundle } from '../job/bundle.js';

/** With either option, the result is a ReadableStream. */
export interface MktarOptions {
  stream?: boolean;
  gzip?: boolean;
}

/** A drop-in for the mktar library: a tar of `files`, as an async generator or as a ReadableStream. */
export default function mktar(
  files: Iterable<File>,
  options?: { stream?: false; gzip?: false },
): AsyncGenerator<Uint8Array<ArrayBuffer>, void>;
export default function mktar(
  files: Iterable<File>,
  options: MktarOptions & ({ stream: true } | { gzip: true }),
): ReadableStream<Uint8Array<ArrayBuffer>>;
export default function mktar(
  files: Iterable<File>,
  options?: MktarOptions,
): AsyncGenerator<Uint8Array<ArrayBuffer>, void> | ReadableStream<Uint8Array<ArrayBuffer>>;
export default function mktar(
  files: Iterable<File>,
  { stream, gzip }: MktarOptions = {},
): AsyncGenerator<Uint8Array<ArrayBuffer>, void> | ReadableStream<Uint8Array<ArrayBuffer>> {
  const job = bundle(files, { gzip: !!gzip });
  return stream || gzip ? job.stream() : job[Symbol.asyncIterator]();
}
