import type { Decompress } from 'fzstd';
import { type Bytes, concat, MiB } from '../../platform/bytes.js';
import { TarhaulError } from '../../platform/errors.js';
import { anotherFollows } from '../concatenation.js';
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

/**
 * The farthest match that fzstd 0.1 always copies rightly. It takes an offset's extra bits from four bytes, shifted by
 * up to 7, so it can lose the 26th. That bit is first set in the value 2^26 + 2^25, and a value is its offset plus 3.
 */
const FARTHEST_MATCH = 96 * MiB - 4;

/** Section 3.1.1.2.2. Only a compressed block has matches. */
const [RLE_BLOCK, COMPRESSED_BLOCK] = [1, 2];

const tooFar = (finding: string): TarhaulError =>
  new TarhaulError(
    'unsupported',
    `This zstd file may refer back 96 MiB or more, which fzstd decodes wrongly, and ${finding}. Compress it with --long=26 or less.`,
  );

/** Section 3.1.1.1.2: an exponent, and a mantissa in eighths. */
const windowSize = (descriptor: number): number => 2 ** (10 + (descriptor >> 3)) * (1 + (descriptor & 7) / 8);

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
  if (magic !== 0xfd2fb528) throw corrupt('one of its zstd headers is invalid');
  const flags = await read(1);
  const window = flags & 32 ? undefined : windowSize(await read(1));
  if (await read((1 << (flags & 3)) >> 1)) throw new TarhaulError('unsupported', 'This zstd file needs a dictionary.');
  const size = await read(flags >> 6 || !window ? 1 << (flags >> 6) : 0);
  if ((window ?? size) > MAX_WINDOW) throw exceeded(`its zstd window is larger than ${MAX_WINDOW} bytes`);

  const output: Bytes[] = [];
  const decoder = new Library((bytes) => output.push(bytes as Bytes));
  const hash = flags & 4 ? new Xxh64() : undefined;
  let stated = 0;
  let expanded = 0;
  let doubtful = false;
  for (let last = false; !last; ) {
    const header = await read(3);
    last = !!(header & 1);
    const type = (header >> 1) & 3;
    await read(type === RLE_BLOCK ? 1 : header >> 3);
    if (last && hash) stated = await read(4);
    try {
      decoder.push(concat(pending.splice(0)), last);
    } catch (cause) {
      throw damaged('zstd', cause);
    }
    for (const bytes of output) {
      hash?.update(bytes);
      expanded += bytes.length;
    }
    doubtful ||= type === COMPRESSED_BLOCK && Math.min(expanded, window ?? size) > FARTHEST_MATCH;
    if (doubtful && !hash) throw tooFar('it has no checksum to tell');
    yield* output.splice(0);
  }
  if (!hash || hash.digest() === stated) return;
  throw doubtful ? tooFar('its checksum does not match') : corrupt('its zstd checksum is wrong');
}

/** Reads Zstandard, through `formats: [zstd]`. Needs the package `fzstd`. */
export const zstd: Format = {
  name: 'zstd',
  async *decompress(input) {
    const library = await loadLibrary();
    do yield* frame(input, library.Decompress);
    while (await anotherFollows(input, 'zstd'));
  },
};
