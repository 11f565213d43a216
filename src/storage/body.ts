import { type Bytes, concat, isBytes, type Part } from '../platform/bytes.js';
import { readSlice } from '../platform/chunks.js';
import { persistently, storageError } from './failures.js';
import { type FileRecord, newAttempt } from './records.js';
import type { Span, Spool } from './spool.js';

/** A stretch of a file that is held without a gap. */
export interface HeldRange {
  readonly start: number;
  readonly end: number;
}

interface Stretch extends HeldRange {
  end: number;
  /** In order, up to `end`. Those of the first stretch go as they are taken. */
  parts: (Bytes | Span)[];
  /** Its last bytes, which can be read even when they have been taken. */
  tail: Bytes;
}

export interface BodySettings {
  /** How many bytes may stay in memory. */
  keep: number;
  /** Whether any more may, just now. */
  mayKeep?: (() => boolean) | undefined;
  /** How many of those there may be where they are stored for a resume anyway. */
  keepStored?: number;
  /** How many of the last bytes stay readable when they have been taken. */
  tail?: number;
}

/**
 * A file's bytes as a set of ranges, of which the usual case has one. They are taken from the start. Those of the
 * first range stay in memory up to a limit, and all others go to the spool.
 */
export class Body {
  /** Bytes written, including those that have been taken. */
  size = 0;
  /** Bytes taken. */
  taken = 0;
  /** Bytes in memory. */
  held = 0;
  /** Stored beside the bytes, where they are to be resumed. */
  file: FileRecord | undefined;
  #lastTaken: Span | undefined;
  readonly #first: Stretch = { start: 0, end: 0, parts: [], tail: new Uint8Array() };
  readonly #stretches: Stretch[] = [this.#first];
  readonly #spool: Spool;
  readonly #settings: BodySettings;

  constructor(spool: Spool, settings: BodySettings) {
    this.#spool = spool;
    this.#settings = settings;
  }

  /** In order. The first starts at 0, and may be empty. */
  get ranges(): readonly HeldRange[] {
    return this.#stretches;
  }

  /** Where the first gap starts. */
  get end(): number {
    return this.#first.end;
  }

  /** Bytes that can be taken now. */
  get unread(): number {
    return this.end - this.taken;
  }

  /**
   * Fills a gap, or a part of one.
   * @param owned Nobody else uses these bytes, so they need no copy.
   */
  async write(bytes: Bytes, offset = this.end, owned = false): Promise<void> {
    if (!bytes.length) return;
    const stretch = this.#stretchTo(offset);
    const { parts } = stretch;
    const { keep, mayKeep, keepStored = 0 } = this.#settings;
    const hasMemory = this.held + bytes.length <= keep && (mayKeep?.() ?? true);
    const isKept = stretch === this.#first && !isSpan(parts.at(-1)) && hasMemory;
    const isResumable = this.file && this.#spool.ledger.keeps;
    if (!isKept || (isResumable && this.size + bytes.length > keepStored)) return this.#store(bytes, offset, stretch);
    if (isResumable) await this.#store(bytes, offset);
    this.#keepTail(stretch, bytes);
    parts.push(owned ? bytes : bytes.slice());
    this.held += bytes.length;
    this.#grow(stretch, bytes.length);
  }

  /** @param stretch Missing for a copy of bytes that stay in memory. */
  #store(bytes: Bytes, offset: number, stretch?: Stretch): Promise<void> {
    const parts = stretch?.parts ?? [];
    let done = 0;
    return this.#spool.waiting.until(() => {
      while (done < bytes.length && !this.#spool.full) {
        let span = parts.at(-1);
        if (!isSpan(span) || !span.chunks || span.file !== this.file) {
          span = { chunks: [], length: 0, file: this.file, offset: offset + done, isUnwanted: !stretch };
          parts.push(span);
        }
        const added = bytes.subarray(done, done + this.#spool.append(span, bytes.subarray(done)));
        done += added.length;
        if (!stretch) continue;
        this.#keepTail(stretch, added);
        this.#grow(stretch, added.length);
      }
      return done === bytes.length;
    });
  }

  /** Adds bytes that are already stored, by reference. */
  link(blob: Blob, offset = this.end, release?: () => void): void {
    const stretch = this.#stretchTo(offset);
    stretch.parts.push({ blob, length: blob.size, release });
    stretch.tail = new Uint8Array();
    this.#grow(stretch, blob.size);
  }

  /** Forgets every range behind the first gap. The log can only forget a whole attempt, so a new one starts there. */
  dropAhead(): void {
    if (this.file && this.#stretches.length > 1) {
      this.file = { ...this.file, attempt: newAttempt() };
      this.#spool.add({ length: 0, offset: 0, file: this.file });
    }
    for (const { start, end, parts } of this.#stretches.splice(1)) {
      this.size -= end - start;
      this.#letGo(parts);
    }
  }

  /** None of its bytes will be read any more. */
  discard(): void {
    this.release();
    for (const { parts } of this.#stretches) this.#letGo(parts.splice(0));
  }

  #letGo(parts: Stretch['parts']): void {
    for (const part of parts) {
      if (!isSpan(part)) this.held -= part.length;
      else if (part.blob) part.release?.();
      else part.isUnwanted = true;
    }
  }

  /** Records that the stored bytes are the whole file, or with `undefined` that they are worthless. */
  conclude(size: number | undefined): void {
    if (!this.file || !this.#spool.ledger.keeps) return;
    this.#spool.add({
      length: 0,
      offset: this.size,
      file: size === undefined ? { ...this.file, attempt: 0 } : { ...this.file, size },
    });
  }

  /** A copy of bytes within one range. Those that have been taken are missing from its start. */
  async read(start: number, end: number): Promise<Bytes> {
    const stretch = this.#stretches.findLast((each) => each.start <= start) as Stretch;
    const tailStart = stretch.end - stretch.tail.length;
    const fromTail = stretch.tail.slice(Math.max(0, start - tailStart), Math.max(0, end - tailStart));
    const reads: Promise<Bytes>[] = [];
    let partEnd = stretch.end;
    for (let index = stretch.parts.length - 1; index >= 0 && partEnd > start && start < tailStart; index--) {
      const part = stretch.parts[index] as Bytes | Span;
      const partStart = partEnd - part.length;
      if (partStart < end) {
        reads.unshift(this.#readPart(part, Math.max(0, start - partStart), Math.min(end, partEnd) - partStart));
      }
      partEnd = partStart;
    }
    const fromParts = concat(await Promise.all(reads));
    return fromParts.length > fromTail.length ? fromParts : fromTail;
  }

  /** All of it at once, for a Blob. Bytes whose segment is still filling are not worth a write any more. */
  async takeAll(): Promise<Part[]> {
    const { parts } = this.#first;
    const all: Part[] = [];
    // Taken in the same step as the check: a moment later, a write may have started and taken the chunks away.
    await this.#spool.waiting.until(() => {
      if (parts.some((part) => isSpan(part) && !part.blob && !part.chunks)) return false;
      for (const part of parts) all.push(isSpan(part) ? (part.blob ?? concat(part.chunks ?? [])) : part);
      return true;
    });
    return all;
  }

  /** The next part, or `undefined` where all before the first gap has been taken. */
  async take(): Promise<Part | undefined> {
    const part = this.#first.parts.shift();
    if (!part) return undefined;
    if (isSpan(part)) {
      if (part.chunks) this.#spool.flush();
      await this.#spool.waiting.until(() => part.blob);
    } else this.held -= part.length;
    this.taken += part.length;
    this.#lastTaken = isSpan(part) ? part : undefined;
    return isSpan(part) ? part.blob : part;
  }

  /** The part that was taken last has been read, so storage may let it go. */
  release(): void {
    this.#lastTaken?.release?.();
    this.#lastTaken = undefined;
  }

  async #readPart(part: Bytes | Span, start: number, end: number): Promise<Bytes> {
    if (!isSpan(part)) return part.slice(start, end);
    if (part.chunks) return concat(part.chunks).slice(start, end);
    await this.#spool.waiting.until(() => part.blob);
    return persistently(() => readSlice(part.blob as Blob, start, end)).catch((cause) =>
      Promise.reject(storageError(cause)),
    );
  }

  /** The stretch that ends at `offset`, which may be a new one. */
  #stretchTo(offset: number): Stretch {
    const index = this.#stretches.findLastIndex(({ start }) => start <= offset);
    const before = this.#stretches[index] as Stretch;
    if (before.end === offset) return before;
    const stretch = { start: offset, end: offset, parts: [], tail: new Uint8Array() };
    this.#stretches.splice(index + 1, 0, stretch);
    return stretch;
  }

  /** Counts new bytes, and joins the stretch with the next where they meet. */
  #grow(stretch: Stretch, length: number): void {
    this.size += length;
    stretch.end += length;
    const index = this.#stretches.indexOf(stretch) + 1;
    const next = this.#stretches[index];
    if (next?.start !== stretch.end) return;
    this.#stretches.splice(index, 1);
    for (const part of next.parts) stretch.parts.push(part);
    if (!next.tail.length) stretch.tail = next.tail;
    this.#keepTail(stretch, next.tail);
    stretch.end = next.end;
  }

  #keepTail(stretch: Stretch, bytes: Bytes): void {
    const { tail } = this.#settings;
    if (tail) stretch.tail = bytes.length < tail ? concat([stretch.tail, bytes]).subarray(-tail) : bytes.slice(-tail);
  }
}

const isSpan = (part: Bytes | Span | undefined): part is Span => !!part && !isBytes(part);
