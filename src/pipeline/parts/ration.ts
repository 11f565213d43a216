import { MiB } from '../../platform/bytes.js';
import { ignore } from '../../platform/errors.js';
import type { Allowance } from '../queue.js';

/** The rest of the room is for the entries that load beside a part's last, and for the end of the part before. */
const SHARE_OF_ROOM = 2 / 3;
/** Enough to keep every connection busy. What is stored beyond a part's end is not kept for a resume. */
const MOST_REACH = 2048 * MiB;
/** The share of the reach that may wait behind the front entry. It keeps its room when a part is handed over. */
const BEHIND = 1 / 8;

/** How full the part in the making is, and so which entries may be stored now. */
export class Ration implements Allowance {
  onRoom: () => void = ignore;
  /** Resolves once the part is known to take no more entries. */
  closed!: Promise<undefined>;
  readonly #partSize: number | 'auto';
  #limit = 0;
  /** How far ahead entries may load. Where the quota has room for it, that is beyond a small part's end. */
  #reach = 0;
  #used = 0;
  #isEmpty = true;
  #isClosed = true;
  #tellClosed: () => void = ignore;

  constructor(partSize: number | 'auto') {
    this.#partSize = partSize;
  }

  /** How much storage there is for the job. */
  set room(room: number) {
    const size = this.#partSize;
    this.#limit = size === 'auto' || size > room ? room * SHARE_OF_ROOM : size;
    this.#reach = Math.max(this.#limit, Math.min(room / 4, MOST_REACH));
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
