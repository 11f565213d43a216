// Finds the blocks of a deflate stream (RFC 1951). Nothing states a block's length, so its symbols are stepped over.

const [STORED, FIXED, DYNAMIC] = [0, 1, 2];
const END_OF_BLOCK = 256;
const LONGEST_CODE = 15;
/** Section 3.2.7. */
const CODE_LENGTH_ORDER = [16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15];
const [REPEAT_LAST, FEW_ZEROS, MANY_ZEROS] = [16, 17, 18];

/** A table's entry holds a symbol, and in its low bits how many bits that takes: 28 at most, with the extra ones. */
const WIDTH_BITS = 5;
const WIDTH_MASK = (1 << WIDTH_BITS) - 1;

/** Bits are read four bytes at a time, so this many bytes must follow a stream. */
export const READ_AHEAD = 4;

/** Offsets in bits. */
export interface Block {
  start: number;
  end: number;
}

/** Section 3.2.5. */
const extraLengthBits = (symbol: number): number => (symbol < 265 || symbol > 284 ? 0 : (symbol - 261) >> 2);
const extraDistanceBits = (symbol: number): number => Math.max(0, (symbol >> 1) - 1);

/** Section 3.2.6. */
const FIXED_LITERALS = new Uint8Array(288).fill(8).fill(9, 144, 256).fill(7, 256, 280);
const FIXED_DISTANCES = new Uint8Array(32).fill(5);

const malformed = (): Error => new Error('The deflate stream is malformed.');

/** The bits from this offset on, of which at least 25 are valid. Throws past the end. */
const peek = (view: DataView, at: number): number => view.getInt32(at >>> 3, true) >> (at & 7);

function reversed(code: number, length: number): number {
  let result = 0;
  for (let bit = 0; bit < length; bit++) result = (result << 1) | ((code >> bit) & 1);
  return result;
}

/** A Huffman code (section 3.2.2), looked up by the next bits of the stream. It is reused from block to block. */
class Code {
  /** 0 where no code starts with those bits. */
  readonly table = new Uint16Array(1 << LONGEST_CODE);
  mask = 0;

  assign(lengths: Uint8Array, extraBits: (symbol: number) => number = () => 0): void {
    const longest = Math.max(...lengths);
    this.table[0] = 0;
    this.mask = (1 << longest) - 1;
    for (let length = 1, code = 0; length <= longest; length++, code <<= 1) {
      // Shorter codes hold whatever the next bit is.
      this.table.copyWithin(1 << (length - 1), 0, 1 << (length - 1));
      for (let symbol = lengths.indexOf(length); symbol >= 0; symbol = lengths.indexOf(length, symbol + 1))
        this.table[reversed(code++, length)] = (symbol << WIDTH_BITS) | (length + extraBits(symbol));
    }
  }
}

class Walker {
  readonly #view: DataView;
  readonly #literals = new Code();
  readonly #distances = new Code();
  readonly #codeLengths = new Code();
  at = 0;

  constructor(bytes: Uint8Array) {
    this.#view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  /** Steps over one block, and says whether it was the final one (section 3.2.3). */
  skipBlock(): boolean {
    const isFinal = this.#read(1) === 1;
    const type = this.#read(2);
    if (type === STORED) this.#skipStored();
    else if (type === FIXED) this.#skipSymbols(FIXED_LITERALS, FIXED_DISTANCES);
    else if (type === DYNAMIC) this.#skipSymbols(...this.#readCodeLengths());
    else throw malformed();
    return isFinal;
  }

  #read(count: number): number {
    const value = peek(this.#view, this.at) & ((1 << count) - 1);
    this.at += count;
    return value;
  }

  #skipStored(): void {
    this.at = 8 * Math.ceil(this.at / 8);
    const length = this.#read(16);
    if (this.#read(16) !== (length ^ 0xffff)) throw malformed();
    this.at += 8 * length;
  }

  /** Section 3.2.7. */
  #readCodeLengths(): [literals: Uint8Array, distances: Uint8Array] {
    const literalCount = 257 + this.#read(5);
    const distanceCount = 1 + this.#read(5);
    const ownLengths = new Uint8Array(CODE_LENGTH_ORDER.length);
    for (const symbol of CODE_LENGTH_ORDER.slice(0, 4 + this.#read(4))) ownLengths[symbol] = this.#read(3);
    this.#codeLengths.assign(ownLengths);

    const { table, mask } = this.#codeLengths;
    const lengths = new Uint8Array(literalCount + distanceCount);
    for (let index = 0; index < lengths.length; ) {
      const entry = table[peek(this.#view, this.at) & mask];
      if (!entry) throw malformed();
      this.at += entry & WIDTH_MASK;
      const symbol = entry >> WIDTH_BITS;
      if (symbol === MANY_ZEROS) index += 11 + this.#read(7);
      else if (symbol === FEW_ZEROS) index += 3 + this.#read(3);
      else if (symbol === REPEAT_LAST) {
        const end = index + 3 + this.#read(2);
        lengths.fill(lengths[index - 1] ?? 0, index, end);
        index = end;
      } else lengths[index++] = symbol;
    }
    return [lengths.subarray(0, literalCount), lengths.subarray(literalCount)];
  }

  #skipSymbols(literalLengths: Uint8Array, distanceLengths: Uint8Array): void {
    this.#literals.assign(literalLengths, extraLengthBits);
    this.#distances.assign(distanceLengths, extraDistanceBits);
    // Nearly all of the time goes into this loop, so it touches no fields.
    const { table: literals, mask: literalMask } = this.#literals;
    const { table: distances, mask: distanceMask } = this.#distances;
    const view = this.#view;
    let at = this.at;
    for (let symbol = 0; symbol !== END_OF_BLOCK; ) {
      const entry = literals[peek(view, at) & literalMask];
      if (!entry) throw malformed();
      at += entry & WIDTH_MASK;
      symbol = entry >> WIDTH_BITS;
      if (symbol > END_OF_BLOCK) {
        const distance = distances[peek(view, at) & distanceMask];
        if (!distance) throw malformed();
        at += distance & WIDTH_MASK;
      }
    }
    this.at = at;
  }
}

/** Where the final block lies. `bytes` holds a whole stream, and `READ_AHEAD` bytes or more after it. */
export function findFinalBlock(bytes: Uint8Array): Block {
  const walker = new Walker(bytes);
  for (;;) {
    const start = walker.at;
    if (walker.skipBlock()) return { start, end: walker.at };
  }
}
