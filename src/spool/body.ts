import { type Bytes, concat, type Piece } from '../bytes.js';
import type { Waiting } from '../waiting.js';
import type { FileRecord } from './records.js';
import type { Span, Spool } from './spool.js';

/** Bytes in order, written at one end and taken at the other: in memory up to a limit, and in the spool beyond it. */
export class Body {
  /** Bytes written, including those that have been taken. */
  size = 0;
  /** Bytes taken. */
  taken = 0;
  /** Bytes in memory. */
  held = 0;
  /** Stored beside the bytes, where they are to be resumed. */
  file: FileRecord | undefined;
  readonly #parts: (Bytes | Span)[] = [];
  readonly #spool: Spool;
  readonly #waiting: Waiting;
  readonly #keep: number;

  /** @param keep How many bytes may stay in memory. */
  constructor(spool: Spool, waiting: Waiting, keep: number) {
    this.#spool = spool;
    this.#waiting = waiting;
    this.#keep = keep;
  }

  get unread(): number {
    return this.size - this.taken;
  }

  /** @param owned Nobody else uses these bytes, so they need no copy. */
  async write(bytes: Bytes, owned = false): Promise<void> {
    const last = this.#parts.at(-1);
    if (!bytes.length) return;
    if (!this.file && !isSpan(last) && this.held + bytes.length <= this.#keep) {
      this.#parts.push(owned ? bytes : bytes.slice());
      this.held += bytes.length;
      this.size += bytes.length;
      return;
    }
    let rest = bytes;
    const append = (): boolean => {
      while (rest.length && !this.#spool.full) {
        let span = this.#parts.at(-1);
        if (!isSpan(span) || !span.chunks) {
          span = { chunks: [], length: 0, file: this.file, offset: this.size };
          this.#parts.push(span);
        }
        const length = this.#spool.append(span, rest);
        this.size += length;
        rest = rest.subarray(length);
      }
      return !rest.length;
    };
    await this.#waiting.until(append);
  }

  /** Records that the stored bytes are the whole file, or with `undefined` that they are worthless. */
  conclude(size: number | undefined): void {
    if (!this.file) return;
    this.#spool.add({
      length: 0,
      offset: this.size,
      file: size === undefined ? { ...this.file, attempt: 0 } : { ...this.file, size },
    });
  }

  /** Adds bytes that are already stored, by reference. */
  link(blob: Blob): void {
    this.#parts.push({ blob, length: blob.size });
    this.size += blob.size;
  }

  /** All of it at once, for a Blob. Bytes whose segment is still filling are not worth a write any more. */
  async takeAll(): Promise<Piece[]> {
    const pieces: Piece[] = [];
    // Taken in the same step as the check: a moment later, a write may have started and taken the chunks away.
    await this.#waiting.until(() => {
      if (this.#parts.some((part) => isSpan(part) && !part.blob && !part.chunks)) return false;
      for (const part of this.#parts) {
        if (!isSpan(part)) pieces.push(part);
        else pieces.push(part.blob ?? concat(part.chunks ?? []));
      }
      return true;
    });
    return pieces;
  }

  /** The next piece, or `undefined` where all that was written has been taken. */
  async take(): Promise<Piece | undefined> {
    const part = this.#parts.shift();
    if (!part) return undefined;
    if (isSpan(part)) {
      if (part.chunks) this.#spool.flush();
      await this.#waiting.until(() => part.blob);
    } else this.held -= part.length;
    this.taken += part.length;
    return isSpan(part) ? part.blob : part;
  }
}

const isSpan = (part: Bytes | Span | undefined): part is Span => !!part && !(part instanceof Uint8Array);
