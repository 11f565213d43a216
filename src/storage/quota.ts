// The one owner of a job's free space: what fits, what is dropped first, and when a part must end.

import { type Bytes, MiB } from '../platform/bytes.js';
import { ignore, nameOf, type TarhaulError } from '../platform/errors.js';
import { sleep } from '../platform/waiting.js';
import { tooLarge } from './failures.js';
import { estimate, expectedSpace, expectSpace, waitForSpace } from './free-space.js';
import type { SpanRecord } from './records.js';
import { type Store, type Stored, storedAs } from './store.js';

/** How often a write is tried again while Chromium is out of Blob memory. */
const REWRITES = 6;
/** How many bytes may wait in memory for want of storage. It covers what a stream fetches ahead of its reader. */
const MOST_REFUSED = 256 * MiB;
/** What is taken to be free where the browser does not say, or bytes wait in memory. */
const UNKNOWN_CAPACITY = 1536 * MiB;
const LEAST_CAPACITY = 24 * MiB;
/** The rest of the capacity is for the entries that load beside a part's last, and for the end of the part before. */
const PART_SHARE = 2 / 3;
/** How far ahead of a small part entries may load. It is enough to keep every connection busy. */
const MOST_REACH = 2048 * MiB;
/** The share of that which may wait behind the front entry. It keeps its quota when a part is saved. */
const BEHIND_SHARE = 1 / 8;

/** What must be in storage at once: next to nothing, the whole archive, or one part. */
export type Purpose = 'stream' | 'blob' | 'parts';

/** How many more bytes may be stored: for the front entry, for all that have started, and behind the front one. */
export interface Space {
  front: number;
  all: number;
  behind: number;
}

export class Quota {
  purpose: Purpose = 'blob';
  /** Whether downloads are still kept for a resume. */
  keepsDownloads = true;
  /** Called when a refused write has shown that a part must be smaller. */
  onShrink: () => void = ignore;
  readonly #signal: AbortSignal;
  /** No more can be stored. */
  #limit = Infinity;
  /** How much the job can probably store, and how much of the origin's usage is not the job's. */
  #capacity = UNKNOWN_CAPACITY;
  #ofOthers: number | undefined;
  #mostStored = LEAST_CAPACITY;
  #mostCapacity = Infinity;
  /** Bytes that storage has refused. */
  #inMemory = 0;
  /** What frees each segment that only a resume needs, and whose bytes it holds. */
  readonly #forResume = new Map<Stored['free'], string[]>();
  /** The same for segments whose deletion would break the part that is being made, or one that the browser has. */
  readonly #inNextPart: Stored['free'][] = [];
  readonly #inSavedParts: Stored['free'][] = [];

  constructor(signal: AbortSignal) {
    this.#signal = signal;
  }

  /**
   * Asks the browser. Its estimate may be far too high, and then a refused write shows it.
   * @param isPartlyInMemory Some of the archive does not go to this store.
   */
  async measure({ kind, job }: Store, isPartlyInMemory: boolean): Promise<void> {
    const found = kind === 'memory' ? undefined : await estimate();
    if (!found) return;
    if (isPartlyInMemory) this.#mostCapacity = UNKNOWN_CAPACITY;
    else if (found.isLimit) this.#limit = found.quota;
    this.#ofOthers = Math.max(0, found.usage - expectedSpace() - (job?.bytes ?? 0));
    this.#capacity = Math.max(LEAST_CAPACITY, found.quota - this.#ofOthers);
  }

  /** The error for an archive that cannot fit, as far as the quota has been measured. */
  refusalOf(total: number, largest: { name: string; size: number }): TarhaulError | undefined {
    if (largest.size > this.#limit) return tooLarge(largest.size, this.#limit, largest.name);
    return total > this.#limit && this.purpose === 'blob' ? tooLarge(total, this.#limit) : undefined;
  }

  /** What is left for a part that holds `used` bytes. It must end where the front entry needs more. */
  spaceForPart(partSize: number | 'auto', used: number): Space {
    const capacity = Math.min(this.#capacity, this.#mostCapacity);
    const size = partSize === 'auto' || partSize > capacity ? capacity * PART_SHARE : partSize;
    const reach = Math.max(size, Math.min(capacity / 4, MOST_REACH));
    return { front: size - used, all: reach - used, behind: reach * BEHIND_SHARE };
  }

  /** Stores a segment, if need be at the cost of what is kept for a resume. */
  async put(store: Store, chunks: Bytes[], spans: SpanRecord[]): Promise<Stored> {
    for (let rewrites = 0; ; ) {
      try {
        return await store.put(chunks, this.keepsDownloads ? spans : spans.map(({ length }) => ({ length })));
      } catch (error) {
        if (rewrites < REWRITES && /InvalidBlob/.test(`${error}`)) await sleep(50 * 2 ** rewrites++, this.#signal);
        else if ((await this.#afterRefusal(error, store)) === 'memory') return this.#keepInMemory(new Blob(chunks));
      }
    }
  }

  /** Goes through the ways out, the cheapest first. Throws where none is left. */
  async #afterRefusal(error: unknown, store: Store): Promise<'retry' | 'memory'> {
    const isFull = nameOf(error) === 'QuotaExceededError';
    // A stream needs hardly any quota of its own, and without a key might never have come to this store.
    if (this.purpose === 'stream' && (isFull || store.kept)) {
      this.giveUpResume();
      if (this.#inMemory < MOST_REFUSED) return 'memory';
    }
    if (!isFull) throw error;
    if (this.purpose === 'parts' && this.#ofOthers !== undefined) {
      await this.#shrink(this.#ofOthers);
      if (await waitForSpace(this.#signal, true)) return 'retry';
      if (this.#inMemory < MOST_REFUSED) return 'memory';
    }
    if (await waitForSpace(this.#signal)) return 'retry';
    if (this.#inSavedParts.length) for (const free of this.#inSavedParts.splice(0)) free();
    else if (this.#forResume.size) this.giveUpResume();
    else throw error;
    return 'retry';
  }

  async #shrink(ofOthers: number): Promise<void> {
    // An earlier part may have gone since the refusal.
    this.#mostStored = Math.max(this.#mostStored, ((await estimate())?.usage ?? 0) - ofOthers);
    this.#capacity = this.#mostStored;
    this.onShrink();
  }

  #keepInMemory(blob: Blob): Stored {
    this.#inMemory += blob.size;
    return { ...storedAs(blob), free: this.#uncount.bind(this, blob.size) };
  }

  #uncount(size: number): void {
    this.#inMemory -= size;
  }

  /**
   * The job will not read this segment again.
   * @param files The ids of the downloads of which it holds bytes for a resume.
   */
  unused({ free, isFragile }: Omit<Stored, 'read'>, files: string[], isInBlob: boolean): void {
    // Then it goes or stays with the job's other records.
    if (this.#signal.aborted || (isInBlob && this.purpose !== 'parts')) return;
    if (isInBlob && isFragile) this.#inNextPart.push(free);
    else if (files.length && this.keepsDownloads) this.#forResume.set(free, files);
    else free();
  }

  /** The browser has been given a part. */
  partSaved(): void {
    for (const free of this.#inNextPart.splice(0)) this.#inSavedParts.push(free);
  }

  /** Frees what is kept for a resume, but for the bytes of these downloads. */
  keepOnly(wanted = new Set<string>()): void {
    for (const [free, files] of this.#forResume) {
      if (files.some((id) => wanted.has(id))) continue;
      this.#forResume.delete(free);
      expectSpace();
      free();
    }
  }

  /** The quota is needed more than a resume is. */
  giveUpResume(): void {
    this.keepsDownloads = false;
    this.keepOnly();
  }
}
