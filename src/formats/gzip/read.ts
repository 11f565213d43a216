import { Inflate } from 'fflate/browser';
import { type Bytes, KiB } from '../../platform/bytes.js';
import { crc32 } from '../../platform/crc32.js';
import { anotherFollows } from '../concatenation.js';
import type { Cursor } from '../cursor.js';
import { corrupt, damaged, truncated } from '../failures.js';
import type { Format } from '../format.js';
import { utf8Or } from '../names.js';
import { formatNameOf } from '../signatures.js';
import { readText } from '../tar/decode.js';

/** Deflate expands about a thousandfold at most, so this bounds both the memory and the time of one step. */
const STEP = 8 * KiB;

const [CHECKSUM_FLAG, EXTRA_FLAG, NAME_FLAG, COMMENT_FLAG] = [2, 4, 8, 16];

/**
 * What fflate keeps to itself: whether the stream has ended, and the input that it has not used. No public interface
 * tells where the checksum is, so package.json names one exact version.
 */
interface InflateState {
  s: { f?: number; l?: unknown; p?: number };
  p: Uint8Array;
}

async function exactly(input: Cursor, length: number): Promise<DataView> {
  const bytes = await input.exactly(length);
  return new DataView(bytes.buffer, bytes.byteOffset, length);
}

/** RFC 1952, section 2.3. */
async function skipHeader(input: Cursor): Promise<void> {
  const header = await input.exactly(10);
  if (formatNameOf(header) !== 'gzip') throw corrupt('one of its gzip headers is invalid');
  const flags = header[3] as number;
  if (flags & EXTRA_FLAG) await exactly(input, (await exactly(input, 2)).getUint16(0, true));
  for (const nameOrComment of [NAME_FLAG, COMMENT_FLAG])
    while (flags & nameOrComment && (await exactly(input, 1)).getUint8(0));
  if (flags & CHECKSUM_FLAG) await exactly(input, 2);
}

async function* inflate(input: Cursor): AsyncGenerator<Bytes> {
  const output: Bytes[] = [];
  const inflater = new Inflate((bytes) => output.push(bytes as Bytes));
  const state = inflater as unknown as InflateState;
  while (!state.s.f || state.s.l) {
    const bytes = await input.next(STEP);
    if (!bytes.length) throw truncated();
    try {
      inflater.push(bytes);
    } catch (cause) {
      throw damaged('gzip', cause);
    }
    yield* output.splice(0);
  }
  input.unread(state.p.subarray(state.s.p ? 1 : 0) as Bytes);
}

/** DecompressionStream refuses several members and zero padding, and fflate's Gunzip checks no CRC. */
export const gzip: Format = {
  name: 'gzip',
  describe(start) {
    // The name stands right behind the fixed header, unless there are extra fields.
    const hasName = ((start[3] as number) & (EXTRA_FLAG | NAME_FLAG)) === NAME_FLAG;
    const seconds = new DataView(start.buffer, start.byteOffset).getUint32(4, true);
    return { name: hasName ? readText(start, utf8Or(), 10) : '', mtime: seconds * 1000 };
  },
  async *decompress(input) {
    do {
      await skipHeader(input);
      let crc = 0;
      let size = 0;
      for await (const bytes of inflate(input)) {
        crc = crc32(bytes, crc);
        size += bytes.length;
        yield bytes;
      }
      const trailer = await exactly(input, 8);
      if (trailer.getUint32(0, true) !== crc || trailer.getUint32(4, true) !== size % 2 ** 32)
        throw corrupt('its gzip checksum is wrong');
    } while (await anotherFollows(input, 'gzip'));
  },
};
