import { type Bytes, concat, MiB } from '../../platform/bytes.js';
import { TarhaulError } from '../../platform/errors.js';
import { corrupt, damaged, exceeded, missing, truncated } from '../failures.js';
import type { Format } from '../format.js';
import { DICTIONARY_AT, HEADER_LENGTH, SIZE_AT, statedSize } from './header.js';

/** The library holds its output about four times over. */
const MOST_IN_MEMORY = 512 * MiB;

/** The library takes the byte of settings as signed, and with a negative one allocates until the heap is full. */
const MOST_SETTINGS = 127;

async function loadLibrary(): Promise<typeof import('lzma1')> {
  try {
    return await import('lzma1');
  } catch (cause) {
    return missing('lzma', 'lzma1', cause);
  }
}

/** The library would decode on past the end of its input. So the input gets one more byte, which throws when it is read. */
function guarded(bytes: Bytes): Bytes {
  const get = (): never => {
    throw truncated();
  };
  return Object.create(bytes, { length: { value: bytes.length + 1 }, [bytes.length]: { get } });
}

const tooLarge = (most: number): Error =>
  exceeded(
    most < MOST_IN_MEMORY
      ? 'it expands to more than maxTotalSize allows'
      : 'an .lzma file is decoded in memory, and may expand to at most 512 MiB',
  );

/** Reads the .lzma format that came before xz, through `formats: [lzma]`. Needs the package `lzma1`. */
export const lzma: Format = {
  name: 'lzma',
  async *decompress(input, allowed) {
    const { decompress } = await loadLibrary();
    const most = Math.min(allowed, MOST_IN_MEMORY);
    const chunks = [await input.exactly(HEADER_LENGTH)];
    if ((chunks[0]?.[0] as number) > MOST_SETTINGS) {
      const message =
        'This .lzma file was made with settings that cannot be read here, such as pb=3. Unpack it with xz.';
      throw new TarhaulError('unsupported', message);
    }
    const size = statedSize(chunks[0] as Bytes);
    for (let bytes = await input.next(); bytes.length; bytes = await input.next()) {
      chunks.push(bytes);
      if (Math.max(size ?? 0, input.position / 2) > most) throw tooLarge(most);
    }
    const file = concat(chunks);
    // The library stops at a stated size, and has no other limit. No match reaches further back than that.
    const stop = size ?? most + 1;
    const header = new DataView(file.buffer);
    header.setBigUint64(SIZE_AT, BigInt(stop), true);
    header.setUint32(DICTIONARY_AT, Math.min(stop, header.getUint32(DICTIONARY_AT, true)), true);
    let output: Bytes = new Uint8Array();
    try {
      // It would decode one byte even then.
      if (size !== 0) output = decompress(guarded(file)) as Bytes;
    } catch (cause) {
      throw damaged('lzma', cause);
    }
    if (size !== undefined && output.length !== size) throw corrupt('its lzma data does not have the stated size');
    if (output.length > most) throw tooLarge(most);
    yield output;
  },
};
