import { type Bytes, concat, KiB, MiB } from '../platform/bytes.js';
import { truncated } from './failures.js';

/** Gives the bytes of an archive from `position` on, or `undefined` at its end. A stream ignores the arguments. */
export type Pull = (position: number, wanted: number) => Promise<Bytes | undefined>;

/** After a jump only a header is likely to be wanted. Reads then double for as long as they follow each other. */
const FIRST_READ = 16 * KiB;
const LONGEST_READ = 2 * MiB;

const NOTHING = /* @__PURE__ */ new Uint8Array();

/** A place in a run of bytes that arrive in chunks. What it gives out are views of those chunks. */
export class Cursor {
  position = 0;
  #chunk: Bytes = NOTHING;
  #offset = 0;
  #readSize = FIRST_READ;
  readonly #pull: Pull;
  readonly #size: number | undefined;

  /** @param size Given where `pull` can start anywhere, so that skipping needs no reading. */
  constructor(pull: Pull, size?: number) {
    this.#pull = pull;
    this.#size = size;
  }

  static over(chunks: AsyncIterable<Bytes>): Cursor {
    const iterator = chunks[Symbol.asyncIterator]();
    return new Cursor(async () => (await iterator.next()).value ?? undefined);
  }

  get #left(): number {
    // A chunk that was given out whole may have been transferred since, and then has no length.
    return Math.max(0, this.#chunk.length - this.#offset);
  }

  /** The next `length` bytes without moving on, if they are at hand. Callers try this before they wait. */
  atHand(length: number): Bytes | undefined {
    return length <= this.#left && this.#left ? this.#chunk.subarray(this.#offset, this.#offset + length) : undefined;
  }

  /** Moves over bytes that are at hand. Gives false, and stays, if they are not. */
  advance(length: number): boolean {
    if (length > this.#left) return false;
    this.#offset += length;
    this.position += length;
    return true;
  }

  /** The next `length` bytes, or fewer at the end, without moving on. */
  async peek(length: number): Promise<Bytes> {
    let have = this.#left;
    const chunks = have ? [this.#chunk.subarray(this.#offset)] : [];
    while (have < length) {
      const chunk = await this.#pull(this.position + have, this.#readSize);
      if (!chunk) break;
      this.#readSize = Math.min(LONGEST_READ, 2 * this.#readSize);
      chunks.push(chunk);
      have += chunk.length;
    }
    this.#chunk = chunks.length > 1 ? concat(chunks) : (chunks[0] ?? NOTHING);
    this.#offset = 0;
    return this.#chunk.subarray(0, length);
  }

  /** The next `length` bytes, or fewer at the end. */
  async read(length: number): Promise<Bytes> {
    const bytes = this.atHand(length) ?? (await this.peek(length));
    this.advance(bytes.length);
    return bytes;
  }

  async exactly(length: number): Promise<Bytes> {
    const bytes = await this.read(length);
    if (bytes.length < length) throw truncated();
    return bytes;
  }

  /** Whatever comes next, up to `most` bytes. Empty at the end. */
  async next(most = MiB): Promise<Bytes> {
    if (!this.#left) await this.peek(1);
    return this.read(Math.min(most, this.#left));
  }

  /** Puts back the bytes that were read last. */
  unread(bytes: Bytes): void {
    if (bytes.length > this.#offset) {
      this.#chunk = concat([bytes, this.#chunk.subarray(this.#offset)]);
      this.#offset = bytes.length;
    }
    this.advance(-bytes.length);
  }

  /** Resolves with whether there were that many bytes. */
  async skip(length: number): Promise<boolean> {
    const target = this.position + length;
    if (this.#size !== undefined && length > this.#left) {
      if (length > this.#left + FIRST_READ) this.#readSize = FIRST_READ;
      this.#chunk = NOTHING;
      this.#offset = 0;
      this.position = Math.min(target, this.#size);
    }
    while (this.position < target && (await this.next(target - this.position)).length);
    return this.position === target;
  }

  /** Moves over zero bytes. Resolves with whether anything follows them. */
  async skipZeros(): Promise<boolean> {
    for (let bytes = await this.next(64 * KiB); bytes.length; bytes = await this.next(64 * KiB)) {
      const index = bytes.findIndex(Boolean);
      if (index < 0) continue;
      this.unread(bytes.subarray(index));
      return true;
    }
    return false;
  }
}
