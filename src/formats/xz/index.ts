import type { Bytes } from '../../platform/bytes.js';
import { ignore, TarhaulError } from '../../platform/errors.js';
import { anotherFollows } from '../concatenation.js';
import type { Cursor } from '../cursor.js';
import { damaged, truncated } from '../failures.js';
import type { Format } from '../format.js';
import { HEADERS_LENGTH, lackedFeature } from './features.js';
import { loadStream } from './library.js';

/** The library's codes for a sound file that it cannot decode, and what each says where the first headers do not. */
const LIBRARY_LIMITS: Record<string, string> = {
  2: 'an unknown check',
  3: 'more memory than there is',
  4: 'a dictionary of more than 64 MiB',
  6: 'a filter or an option other than plain LZMA2',
};

/** A stream ends in the letters YZ. */
const [Y, Z] = [0x59, 0x5a];

/** The library does not say where it stopped. So chunks end wherever a stream might, and it is given none to spare. */
async function nextChunk(input: Cursor): Promise<Bytes> {
  const bytes = await input.next(32_768);
  let last = bytes.indexOf(Z);
  while (last > 0 && bytes[last - 1] !== Y) last = bytes.indexOf(Z, last + 1);
  if (last < 0) return bytes;
  input.unread(bytes.subarray(last + 1));
  return bytes.subarray(0, last + 1);
}

/** The error for a failure that is not the file's fault, if this is one. */
function refusal(cause: unknown, start: Bytes): TarhaulError | undefined {
  const limit = LIBRARY_LIMITS[/code (\d+)$/.exec(`${cause}`)?.[1] ?? ''];
  if (limit) {
    const message = `This xz file needs what xz-decompress lacks: ${lackedFeature(start) ?? limit}.`;
    return new TarhaulError('unsupported', message, { cause });
  }
  if (!`${cause}`.includes('WebAssembly')) return undefined;
  const message = "Reading xz needs WebAssembly, which did not start. A CSP must allow 'wasm-unsafe-eval'.";
  return new TarhaulError('unsupported', message, { cause });
}

/** Reads xz, through `formats: [xz]`. Needs the package `xz-decompress`, which runs WebAssembly. */
export const xz: Format = {
  name: 'xz',
  async *decompress(input) {
    const XzReadableStream = await loadStream();
    do {
      const start = await input.peek(HEADERS_LENGTH);
      let exhausted = false;
      let mayEnd = false;
      const pull = async (controller: ReadableStreamDefaultController<Uint8Array>): Promise<void> => {
        // An empty chunk ends the library's work if its stream is whole. Within a stream, it lets a single one pass.
        const bytes = mayEnd ? new Uint8Array() : await nextChunk(input);
        exhausted = !mayEnd && !bytes.length;
        mayEnd = bytes.at(-1) === Z;
        controller.enqueue(bytes);
      };
      const reader = new XzReadableStream(new ReadableStream({ pull }, { highWaterMark: 0 })).getReader();
      try {
        for (let next = await reader.read(); !next.done; next = await reader.read()) yield next.value as Bytes;
      } catch (cause) {
        throw refusal(cause, start) ?? (exhausted ? truncated() : damaged('xz', cause));
      } finally {
        reader.cancel().catch(ignore);
      }
    } while (await anotherFollows(input, 'xz'));
  },
};
