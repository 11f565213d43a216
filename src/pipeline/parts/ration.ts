import { MiB } from '../../platform/bytes.js';
import { ignore } from '../../platform/errors.js';
import type { Allowance } from '../queue.js';

/** Enough to keep every connection busy. What is stored beyond a part's end is not kept for a resume. */
const MOST_REACH = 2048 * MiB;
/** The share of the reach that may wait behind the front entry. It keeps its room when a part is handed over. */
const BEHIND = 1 / 8;

/** How full the part in the making is, and so which entries may be stored now. */
export class Ration implements Allowance {
  onRoom: () => void = ignore;
  /** Resolves once the part is known to take no more entries. */
  closed!: Promise<undefined>;
  readonly #limit: number;
  /** How far ahead entries may load. Where the quota has room for it, that is beyond a small part's end. */
  readonly #reach: number;
  #used = 0;
  #isEmpty = true;
  #isClosed = true;
  #tellClosed: () => void = ignore;

  /** @param room How much storage there is for the job. */
  constructor(limit: number, room: number) {
    this.#limit = limit;
    this.#reach = Math.max(Math.min(limit, room), Math.min(room / 4, MOST_REACH));
  }

  get used(): number {
    return this.#used;
  }

  /** @param used What an archive of nothing takes. */
  open(used: number): void {
    this.#used = used;
    this.#isEmpty = true;
    this.#isClosed = false;
    this.closed = new Promise((resolve) => {
      this.#tellClosed = () => resolve(undefined);
    });
    this.onRoom();
  }

  /** The first entry of a part always fits. One that does not fit closes it. */
  allowsFront(size: number): boolean {
    if (!this.#isEmpty && this.#used + size > this.#limit) {
      this.#isClosed = true;
      this.#tellClosed();
    }
    return !this.#isClosed;
  }

  allowsBehind(owed: number, received: number): boolean {
    return !this.#isClosed && this.#used + owed <= this.#reach && received < this.#reach * BEHIND;
  }

  add(size: number): void {
    this.#used += size;
    this.#isEmpty = false;
  }
}
