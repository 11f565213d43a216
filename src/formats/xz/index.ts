import type { Bytes } from '../../platform/bytes.js';
import { ignore, TarhaulError } from '../../platform/errors.js';
import type { Cursor } from '../cursor.js';
import { damaged, missing, truncated } from '../failures.js';
import type { Format } from '../format.js';

async function loadLibrary(): Promise<typeof import('xz-decompress')> {
  try {
    return await import('xz-decompress');
  } catch (cause) {
    return missing('xz', 'xz-decompress', cause);
  }
}

/** The library's codes for a sound file that it cannot decode. */
const LIBRARY_LIMITS = { unsupportedCheck: 2, memory: 3, memoryLimit: 4, options: 6 };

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

/**
 * Reads xz, through `formats: [xz]`. Needs the package `xz-decompress`, which runs WebAssembly and decodes one archive
 * at a time: a second waits until the first has been read or left.
 */
export const xz: Format = {
  name: 'xz',
  async *decompress(input) {
    const loaded = await loadLibrary();
    // Node sees no named exports in its UMD file.
    const { XzReadableStream } = loaded.XzReadableStream
      ? loaded
      : (loaded as typeof loaded & { default: typeof loaded }).default;
    do {
      let exhausted = false;
      const pull = async (controller: ReadableStreamDefaultController<Uint8Array>): Promise<void> => {
        const bytes = await nextChunk(input);
        exhausted = !bytes.length;
        controller.enqueue(bytes);
      };
      const reader = new XzReadableStream(new ReadableStream({ pull }, { highWaterMark: 0 })).getReader();
      try {
        for (let next = await reader.read(); !next.done; next = await reader.read()) yield next.value as Bytes;
      } catch (cause) {
        const code = Number(/code (\d+)$/.exec(`${cause}`)?.[1]);
        // A CSP may forbid WebAssembly.
        if (Object.values(LIBRARY_LIMITS).includes(code) || `${cause}`.includes('WebAssembly')) {
          throw new TarhaulError(
            'unsupported',
            'This xz file cannot be decoded here: it needs another filter or check, or WebAssembly.',
            { cause },
          );
        }
        throw exhausted ? truncated() : damaged('xz', cause);
      } finally {
        reader.cancel().catch(ignore);
      }
    } while (await input.skipZeros());
  },
};
