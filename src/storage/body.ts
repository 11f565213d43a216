import { type Bytes, concat, isBytes, type Part } from '../platform/bytes.js';
import { readBlob, readSlice } from '../platform/chunks.js';
import { persistently, storageError } from './failures.js';
import { type Checkpoint, type Digests, type FileRecord, newAttempt, type Slice } from './records.js';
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
  /** Bytes in memory, and bytes that were on disk before. */
  held = 0;
  linked = 0;
  /** Stored beside the bytes, where they are to be resumed. */
  file: FileRecord | undefined;
  isDiscarded = false;
  /** How much of the first part has been taken. */
  #skipped = 0;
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
    const isResumable = this.#isResumable;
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
  link(stored: Slice, length: number, offset = this.end): void {
    const stretch = this.#stretchTo(offset);
    stretch.parts.push({ stored, length });
    stretch.tail = new Uint8Array();
    this.linked += length;
    this.#grow(stretch, length);
  }

  /** Call it after `link`, if more is to be written: the last bytes of each range must outlast being taken. */
  async loadTails(): Promise<void> {
    const { tail = 0 } = this.#settings;
    for (const stretch of tail ? this.#stretches : []) {
      stretch.tail = await this.read(Math.max(stretch.start, stretch.end - tail), stretch.end);
    }
  }

  /** Forgets every range behind the first gap. The log can only forget a whole attempt, so a new one starts there. */
  dropAhead(): void {
    if (this.file && this.#stretches.length > 1) {
      this.file = { ...this.file, attempt: newAttempt() };
      this.#spool.add({ length: 0, offset: 0, file: this.file });
    }
    for (const { start, end, parts } of this.#stretches.splice(1)) {
      this.size -= end - start;
      this.linked = Math.min(this.linked, this.size);
      this.#letGo(parts);
    }
  }

  /** None of its bytes will be read any more. */
  discard(): void {
    this.isDiscarded = true;
    for (const { parts } of this.#stretches) this.#letGo(parts.splice(0));
  }

  #letGo(parts: Stretch['parts']): void {
    for (const part of parts) {
      if (isSpan(part)) release(part);
      else this.held -= part.length;
    }
  }

  addCheckpoint(checkpoint: Checkpoint): void {
    if (this.#isResumable && !this.isDiscarded) this.#spool.add({ length: 0, offset: 0, file: this.file, checkpoint });
  }

  /** Records that the stored bytes are the whole file, or without digests that they are worthless. Gives that record. */
  conclude(digests: Digests | undefined): FileRecord | undefined {
    const file = this.file && (digests ? { ...this.file, size: this.size, digests } : { ...this.file, attempt: 0 });
    if (this.#isResumable) this.#spool.add({ length: 0, offset: this.size, file });
    return file;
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

  /** Takes all that has come, without reading what is stored. Nothing may be written after that. */
  takeParts(): Part[] {
    this.taken = this.end;
    this.held = 0;
    return this.#first.parts.splice(0).map((part) => (isSpan(part) ? () => referTo(part, this.#spool) : part));
  }

  /** Takes the next of the bytes that have come before the first gap. */
  async *take(): AsyncGenerator<Bytes> {
    const { parts } = this.#first;
    const [part] = parts;
    if (!part) return;
    const skipped = this.#skipped;
    // A span that is being kept and is still filling stays, so that reading it does not cut up its record.
    const isGrowing = isSpan(part) && part.chunks && parts.length === 1 && this.#isResumable;
    this.#skipped = isGrowing ? part.length : 0;
    this.taken += part.length - skipped;
    if (!isGrowing) parts.shift();
    if (!isSpan(part)) {
      this.held -= part.length;
      return yield part;
    }
    try {
      if (skipped === part.length) return;
      if (part.chunks) yield copyOf(part.chunks, skipped, part.length);
      else yield* readBlob((await blobOf(part, this.#spool)).slice(skipped), storageError);
    } finally {
      if (!isGrowing) release(part);
    }
  }

  get #isResumable(): boolean {
    return !!this.file && this.#spool.quota.keepsDownloads;
  }

  async #readPart(part: Bytes | Span, start: number, end: number): Promise<Bytes> {
    if (!isSpan(part)) return part.slice(start, end);
    if (part.chunks) return copyOf(part.chunks, start, end);
    const blob = await blobOf(part, this.#spool, true);
    return persistently(() => readSlice(blob, start, end)).catch((cause) => Promise.reject(storageError(cause)));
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

function release(span: Span, isInBlob = false): void {
  span.isUnwanted = true;
  span.stored?.release(isInBlob);
}

function copyOf(chunks: Bytes[], start: number, end: number): Bytes {
  let offset = 0;
  return concat(
    chunks.map((chunk) => {
      offset += chunk.length;
      return chunk.subarray(Math.max(0, start - offset + chunk.length), Math.max(0, end - offset + chunk.length));
    }),
  );
}

async function blobOf(span: Span, { waiting }: Spool, isBrief = false): Promise<Blob> {
  await waiting.until(() => span.stored);
  return (span.stored as Slice).blob(isBrief);
}

/** Bytes whose segment is still filling are not worth a write any more. */
async function referTo(span: Span, spool: Spool): Promise<BlobPart> {
  const part = span.chunks ? concat(span.chunks) : await blobOf(span, spool);
  release(span, true);
  return part;
}
