import type { Kept, SegmentRecord } from './records.js';
import { expectRoom } from './room.js';

/** Knows when a job has read all that it needs of a segment, and frees it then, unless a resume may need it. */
export class Ledger {
  /** Whether segments are still kept for a resume. */
  keeps = true;
  /** The job's bytes only pass through storage, on their way to a reader. */
  isPassage = false;
  /** Set by an output that can make do with the room that there is, once it knows how much that is. */
  onFull: (() => Promise<void>) | undefined;
  /** Bytes that storage has refused, and that wait in memory. */
  inMemory = 0;
  /** What frees those that only a resume needs. */
  #spare: (() => unknown)[] = [];

  get hasSpare(): boolean {
    return this.#spare.length > 0;
  }

  /** Gives what each of a segment's `readers` calls, once, when it is done. */
  lend(readers: number, free: (() => unknown) | undefined, isForResume: boolean): () => void {
    let left = readers;
    const settle = (): void => {
      if (left || !free) return;
      if (isForResume && this.keeps) this.#spare.push(free);
      else free();
    };
    settle();
    return () => {
      left--;
      settle();
    };
  }

  /** Lends what earlier runs have stored. */
  adopt(kept: Map<string, Kept>): void {
    const bySegment = new Map<SegmentRecord, Kept['parts']>();
    for (const part of [...kept.values()].flatMap(({ parts }) => parts.filter(({ start, end }) => end > start))) {
      const parts = bySegment.get(part.segment) ?? [];
      bySegment.set(part.segment, parts);
      parts.push(part);
    }
    for (const parts of bySegment.values()) {
      const release = this.lend(parts.length, parts[0]?.free, true);
      for (const part of parts) part.release = release;
    }
  }

  /** The room is needed more than a resume is. */
  giveUp(): void {
    this.keeps = false;
    if (this.hasSpare) expectRoom(0);
    for (const free of this.#spare.splice(0)) free();
  }

  /** Every segment so far has been handed over. */
  forget(): void {
    this.#spare = [];
    this.inMemory = 0;
  }
}
