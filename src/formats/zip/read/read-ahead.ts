import { type Bytes, KiB, MiB } from '../../../platform/bytes.js';
import type { Seekable } from '../../format.js';

/** A gap that is cheaper to read through than to ask again for what follows it. */
const NEAR = 64 * KiB;
const GROWTH = 4;
const LONGEST_READ = 4 * MiB;

interface Span {
  start: number;
  end: number;
  arriving: Promise<Bytes>;
  bytes?: Bytes;
}

/**
 * Turns many small reads into few large ones. A jump reads only what it asks for; reads then grow for as long as they
 * follow each other. What it gives out is only lent.
 */
export class ReadAhead {
  readonly #source: Seekable;
  #span: Span | undefined;

  constructor(source: Seekable) {
    this.#source = source;
  }

  /** Callers try this before they wait. */
  atHand(start: number, length: number): Bytes | undefined {
    const span = this.#span;
    if (!span || start < span.start || start + length > span.end) return undefined;
    return span.bytes?.subarray(start - span.start, start - span.start + length);
  }

  /** @param limit Nothing from here on is read, so fewer bytes may come. */
  async read(start: number, length: number, limit = this.#source.size): Promise<Bytes> {
    const end = Math.min(start + length, limit);
    if (start < 0 || start >= end) return new Uint8Array();
    let span = this.#span;
    if (!span || start < span.start || end > span.end) {
      const follows = span && start >= span.start && start <= span.end + NEAR;
      const ahead = span && follows ? Math.min(LONGEST_READ, GROWTH * (span.end - span.start)) : 0;
      span = this.#fetch(start, Math.min(limit, Math.max(end, start + ahead)));
    }
    return (await span.arriving).subarray(start - span.start, end - span.start);
  }

  #fetch(start: number, end: number): Span {
    const span: Span = { start, end, arriving: this.#source.range(start, end - start).exactly(end - start) };
    this.#span = span;
    span.arriving.then(
      (bytes) => {
        span.bytes = bytes;
      },
      () => {
        // The next read may have better luck.
        if (this.#span === span) this.#span = undefined;
      },
    );
    return span;
  }
}
