import { leavesRangesEncoded } from '../platform/browser-faults.js';
import { MiB } from '../platform/bytes.js';
import type { ByteRange } from './answers/place.js';
import { canContinue, overlapFor, type Version } from './answers/version.js';

/** The most that one request asks for, where what the browser buffers must be bounded. Each costs a round trip. */
const BOUNDED_RANGE = 8 * MiB;
/** A smaller file is not worth the bytes that a closed connection has buffered. */
const LONG_FILE = 64 * MiB;
/** How many ranged requests in a row may go unanswered before a plain one shows whether Range is the cause. */
const UNANSWERED_RANGES = 2;

/** Whether so much is left of a file that the browser should not be left to buffer it. */
export const isLong = (length: number | undefined, position: number): boolean =>
  length !== undefined && length > LONG_FILE && length - position > LONG_FILE / 2;

/** Chooses the Range for each request of one file, and learns from how they are answered. */
export class Ranges {
  /** Whether we may ask for ranges that the file could do without. That ends at their first failure. */
  voluntary = true;
  /** Some servers honour only ranges with both ends, and some only those without. */
  #bothEnds = true;
  #plainNext = false;
  #unanswered = 0;
  #bounding: boolean | undefined;
  readonly #hashed: boolean;

  constructor(hashed: boolean) {
    this.#hashed = hashed;
  }

  /**
   * What to ask for to fill a gap, with the overlap at both ends. `undefined` stands for a plain request.
   * @param bounded The browser's buffer should be bounded.
   * @param behind Bytes have lately come faster than they were taken. Otherwise one long request is safer.
   */
  next(gap: ByteRange, version: Version, bounded: boolean, behind: boolean): ByteRange | undefined {
    const plain = this.#plainNext;
    this.#plainNext = false;
    const isDue = (behind || this.#bounding === undefined) && (this.#bounding || isLong(version.length, gap.start));
    this.#bounding = bounded && this.voluntary && isDue;
    if (plain) return undefined;
    const end = this.#bounding && version.length ? Math.min(gap.end ?? Infinity, gap.start + BOUNDED_RANGE) : gap.end;
    return this.#widen({ start: gap.start, end }, version, this.#bothEnds);
  }

  /** For a file that starts in ranges at once, which spares the bytes that a closed connection has buffered. */
  first(): ByteRange | undefined {
    return this.voluntary && !leavesRangesEncoded() ? { start: 0, end: BOUNDED_RANGE } : undefined;
  }

  /** For one of several ranges at once. */
  around(gap: ByteRange, version: Version): ByteRange | undefined {
    return this.#widen(gap, version, this.#bothEnds);
  }

  /** The other way to ask for the rest, for when the file is coming from its start again. */
  shortcut(position: number, version: Version, afterRange: boolean): ByteRange | undefined {
    return this.#widen({ start: position }, version, afterRange ? !this.#bothEnds : this.#bothEnds);
  }

  /** A range has brought bytes that fit. */
  worked({ end }: ByteRange): void {
    this.voluntary = true;
    this.#bothEnds = end !== undefined;
    this.#unanswered = 0;
  }

  /** A plain request has been answered. */
  plainWorked(): void {
    this.#unanswered = 0;
  }

  /** The answer to a range was of no use, or was the whole file. */
  ignored(): void {
    this.voluntary = false;
  }

  /** Makes the next request a plain one. */
  askPlainly(): void {
    this.ignored();
    this.#plainNext = true;
  }

  /** A range has brought nothing. Gives whether it had a bound of our own, which is dropped at no cost. */
  failed({ end = Infinity }: ByteRange, version: Version | undefined, refused: boolean): boolean {
    const wasOurIdea = this.voluntary && end < (version?.length ?? Infinity);
    if (wasOurIdea) this.ignored();
    // To another origin, a Range that it refuses looks like any other network error.
    else if (!refused && ++this.#unanswered === UNANSWERED_RANGES) this.askPlainly();
    return wasOurIdea;
  }

  #widen(gap: ByteRange, version: Version, bothEnds: boolean): ByteRange | undefined {
    const { length = Infinity, etag } = version;
    // With more bytes than the server counts, the file came in an encoding that was hidden.
    if (!canContinue(version, this.#hashed) || gap.start > length) return undefined;
    const overlap = overlapFor(version);
    // No range can start at the end, so a file that only lacks its closing word is asked for its last byte again.
    const start = Math.max(0, Math.min(gap.start - overlap, length - 1));
    const end = (gap.end ?? Infinity) + overlap;
    // Only an overlap shows a hidden encoding, which WebKit leaves undecoded in a range.
    if (!start && overlap && leavesRangesEncoded()) return undefined;
    if (end < length) return { start, end };
    if (!start) return undefined;
    if (!bothEnds || length === Infinity) return { start };
    // Where Content-Range is hidden, only asking for a byte too many shows that the file has not grown.
    return { start, end: version.foreign && !etag ? length + 1 : length };
  }
}
