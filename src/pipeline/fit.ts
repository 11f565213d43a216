import type { Item } from '../inputs/item.js';
import { MiB } from '../platform/bytes.js';
import { TarhaulError } from '../platform/errors.js';
import { WAYS_OUT, WAYS_OUT_FOR_A_FILE } from '../storage/failures.js';
import { estimateRoom } from '../storage/room.js';
import type { Spool } from '../storage/spool.js';

/** Less may never reach storage, and is not worth the question. */
const WORTH_ASKING = 16 * MiB;

const inMiB = (bytes: number): string => `${Math.round(bytes / MiB)} MiB`;

/** Fails a Blob that is larger than the quota as soon as sizes show it, not once the quota is full. */
export class Fit {
  /** Settles once the sizes so far have been checked. */
  checked: Promise<void> | undefined;
  readonly #spool: Spool;
  readonly #fail: (error: unknown) => void;
  readonly #isInParts: boolean;
  readonly #sizes = new WeakMap<Item, number>();
  #total = 0;
  #largest = { size: 0, label: '' };
  #quota = Infinity;

  /** @param isInParts Only each file must fit, not all of them. */
  constructor(spool: Spool, fail: (error: unknown) => void, isInParts: boolean) {
    this.#spool = spool;
    this.#fail = fail;
    this.#isInParts = isInParts;
  }

  /** Replaces what was noted of this item before. */
  note(item: Item, size = 0): void {
    // A picked file is joined by reference.
    if (item.blob) return;
    this.#total += size - (this.#sizes.get(item) ?? 0);
    this.#sizes.set(item, size);
    if (size > this.#largest.size) this.#largest = { size, label: item.label };
    if (this.#total > WORTH_ASKING) this.checked ??= this.#ask().catch(this.#fail);
    this.#judge();
  }

  async #ask(): Promise<void> {
    const [{ kind }, estimate] = await Promise.all([this.#spool.store(), estimateRoom()]);
    if (kind !== 'memory' && estimate?.isLimit) this.#quota = estimate.quota;
    this.#judge();
  }

  #judge(): void {
    const { size, label: entry } = this.#largest;
    const refuse = (what: string, needed: number, waysOut: string, details = {}): void => {
      const message = `${what} needs ${inMiB(needed)} of storage, and the browser allows ${inMiB(this.#quota)}. ${waysOut}`;
      this.#fail(new TarhaulError('storage', message, details));
    };
    if (size > this.#quota) refuse('it', size, WAYS_OUT_FOR_A_FILE, { entry });
    else if (this.#total > this.#quota && !this.#isInParts) refuse('The archive', this.#total, WAYS_OUT);
  }
}
