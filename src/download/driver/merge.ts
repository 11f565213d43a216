// One rule serves overlaps, replays and the seams between ranges: bytes that are held already are compared, and the
// others are written.
import { type Bytes, concat, equalBytes } from '../../platform/bytes.js';
import { crc32 } from '../../platform/crc32.js';
import type { Store } from './target.js';

/** Where an answer's bytes differ from those that are held. */
export class Mismatch {
  /** Up to here, the answer agreed. */
  readonly agreed: number;

  constructor(agreed: number) {
    this.agreed = agreed;
  }
}

/** Merges one answer's body into its file's ranges. */
export class Merge {
  /** Where in the file the next byte belongs. */
  position: number;
  /** How many of its bytes were held already, and equal. */
  matched = 0;
  /** How many were new. */
  written = 0;
  readonly #target: Store;
  readonly #overlap: number;
  /** Bytes that would close a gap. They wait until the overlap behind the gap has come too. */
  #pending: Bytes | undefined;
  /** Of the bytes so far, for as long as it is yet to be held against the target's. */
  #checksum: number | undefined;

  /**
   * @param overlap How many bytes must be equal wherever this answer meets a range.
   * @param replay The start comes again, so the bytes that a stream has passed on can be checked too.
   */
  constructor(target: Store, start: number, overlap: number, replay: boolean) {
    this.#target = target;
    this.position = start;
    this.#overlap = overlap;
    this.#checksum = replay && target.passedOn && target.checksum !== undefined ? 0 : undefined;
  }

  /** Where the bytes that it has been given end, those that still wait included. */
  get received(): number {
    return this.position + (this.#pending?.length ?? 0);
  }

  /** After a `Mismatch`, `chunk` is not taken and may be added again. Calls for one file must not overlap in time. */
  async add(chunk: Bytes): Promise<void> {
    const bytes = this.#pending ? concat([this.#pending, chunk]) : chunk;
    const start = this.position;
    const end = start + bytes.length;
    const ranges = this.#target.body.ranges.filter((range) => range.end >= start && range.start <= end);
    const lacksOverlap = ranges.some(
      (range) => range.start > start && end < Math.min(range.end, range.start + this.#overlap),
    );
    if (lacksOverlap) {
      this.#pending = bytes.slice();
      return;
    }

    this.#checkSum(bytes);
    const gaps: [number, number][] = [];
    let from = start;
    for (const range of ranges) {
      if (range.start > from) gaps.push([from, range.start]);
      from = Math.min(end, range.end);
      await this.#compare(bytes.subarray(Math.max(0, range.start - start), from - start), from);
      const extendsRange = range.end < end && range.start <= start && !this.written;
      if (extendsRange && this.matched < Math.min(this.#overlap, range.end - range.start)) throw new Mismatch(start);
    }
    if (from < end) gaps.push([from, end]);
    this.#pending = undefined;
    for (const [gapStart, gapEnd] of gaps) {
      await this.#target.write(bytes.subarray(gapStart - start, gapEnd - start), gapStart);
      this.written += gapEnd - gapStart;
    }
    this.position = end;
  }

  /** @param end Where `bytes` end in the file. Those that a stream has passed on can no longer be read. */
  async #compare(bytes: Bytes, end: number): Promise<void> {
    if (!bytes.length) return;
    const { body } = this.#target;
    const start = end - bytes.length;
    const held = await body.read(start, end);
    // A difference beyond the first gap says nothing against the bytes before it, which a stream may have passed on.
    if (!equalBytes(held, bytes.subarray(bytes.length - held.length))) throw new Mismatch(Math.min(start, body.end));
    this.matched += held.length;
  }

  #checkSum(bytes: Bytes): void {
    if (this.#checksum === undefined) return;
    const { body, checksum } = this.#target;
    this.#checksum = crc32(bytes.subarray(0, body.end - this.position), this.#checksum);
    if (this.position + bytes.length < body.end) return;
    if (this.#checksum !== checksum) throw new Mismatch(0);
    this.#checksum = undefined;
  }
}
