import type { Decompress } from 'fzstd';
import { type Bytes, concat, MiB } from '../../platform/bytes.js';
import { TarhaulError } from '../../platform/errors.js';
import type { Cursor } from '../cursor.js';
import { corrupt, damaged, exceeded, missing, truncated } from '../failures.js';
import type { Format } from '../format.js';
import { Xxh64 } from './xxh64.js';

async function loadLibrary(): Promise<typeof import('fzstd')> {
  try {
    return await import('fzstd');
  } catch (cause) {
    return missing('zstd', 'fzstd', cause);
  }
}

/** What the zstd command accepts without being told otherwise. */
const MAX_WINDOW = 128 * MiB;

const littleEndian = (bytes: Bytes): number => bytes.reduceRight((value, byte) => value * 256 + byte, 0);

/** One frame (RFC 8878, section 3.1.1), fed to the library block by block: that bounds its output, and finds the checksum. */
async function* frame(input: Cursor, Library: typeof Decompress): AsyncGenerator<Bytes> {
  const pending: Bytes[] = [];
  const read = async (length: number): Promise<number> => {
    const bytes = await input.exactly(length);
    pending.push(bytes);
    return length > 8 ? 0 : littleEndian(bytes);
  };
  const magic = await read(4);
  if (magic >>> 4 === 0x184d2a5) {
    if (!(await input.skip(await read(4)))) throw truncated();
    return;
  }
  if (magic !== 0xfd2fb528) throw corrupt('something else follows its zstd data');
  const flags = await read(1);
  const window = flags & 32 ? undefined : 2 ** (10 + ((await read(1)) >> 3));
  if (await read((1 << (flags & 3)) >> 1)) throw new TarhaulError('unsupported', 'This zstd file needs a dictionary.');
  const size = await read(flags >> 6 || !window ? 1 << (flags >> 6) : 0);
  if ((window ?? size) > MAX_WINDOW) throw exceeded(`its zstd window is larger than ${MAX_WINDOW} bytes`);

  const output: Bytes[] = [];
  const decoder = new Library((bytes) => output.push(bytes as Bytes));
  const hash = flags & 4 ? new Xxh64() : undefined;
  let stated = 0;
  for (let last = false; !last; ) {
    const header = await read(3);
    last = !!(header & 1);
    await read((header & 6) === 2 ? 1 : header >> 3);
    if (last && hash) stated = await read(4);
    try {
      decoder.push(concat(pending.splice(0)), last);
    } catch (cause) {
      throw damaged('zstd', cause);
    }
    for (const bytes of output) hash?.update(bytes);
    yield* output.splice(0);
  }
  if (hash && hash.digest() !== stated) throw corrupt('its zstd checksum is wrong');
}

/** Reads Zstandard, through `formats: [zstd]`. Needs the package `fzstd`. */
export const zstd: Format = {
  name: 'zstd',
  async *decompress(input) {
    const library = await loadLibrary();
    do yield* frame(input, library.Decompress);
    while (await input.skipZeros());
  },
};
