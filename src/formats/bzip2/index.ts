import { type Bytes, KiB } from '../../platform/bytes.js';
import { anotherFollows } from '../concatenation.js';
import type { Cursor } from '../cursor.js';
import { damaged, truncated } from '../failures.js';
import type { Format } from '../format.js';
import { loadDecoder } from './library.js';

const CHUNK = 256 * KiB;

/** The library reads without waiting, so a whole block must be at hand: this is more than the largest one. */
const LOOK_AHEAD = 1200 * KiB;

/** Reads bits from what the cursor has at hand. */
function bitReader(input: Cursor): { bits(count: number | null): number; fill(): Promise<void> } {
  let window: Bytes = new Uint8Array();
  let position = 0;
  return {
    bits(count) {
      let value = 0;
      if (count === null) {
        input.advance(Math.ceil(position / 8));
        position = 0;
      } else if (position + count > 8 * window.length) throw truncated();
      for (let left = count ?? 0; left > 0; left--, position++) {
        value = (value << 1) | (((window[position >> 3] as number) >> (7 - (position & 7))) & 1);
      }
      return value;
    },
    async fill() {
      input.advance(position >> 3);
      position &= 7;
      window = await input.peek(LOOK_AHEAD);
    },
  };
}

/** Reads bzip2, through `formats: [bzip2]`. Needs the package `@openpgp/unbzip2-stream`. */
export const bzip2: Format = {
  name: 'bzip2',
  async *decompress(input) {
    const library = await loadDecoder();
    const { bits, fill } = bitReader(input);
    const output: Bytes[] = [];
    let chunk = new Uint8Array(CHUNK);
    let used = 0;
    const emit = (byte: number): void => {
      chunk[used++] = byte;
      if (used < CHUNK) return;
      output.push(chunk);
      chunk = new Uint8Array(CHUNK);
      used = 0;
    };
    try {
      // Parallel compressors write one stream after another.
      do {
        await fill();
        const work = new Int32Array(100_000 * library.header(bits));
        for (let crc: number | null = 0; crc !== null; ) {
          await fill();
          crc = library.decompress(bits, emit, work, work.length, crc);
          yield* output.splice(0);
        }
      } while (await anotherFollows(input, 'bzip2'));
    } catch (cause) {
      throw damaged('bzip2', cause);
    }
    yield chunk.subarray(0, used);
  },
};
