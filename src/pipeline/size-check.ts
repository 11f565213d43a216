import type { Item } from '../inputs/item.js';
import { MiB } from '../platform/bytes.js';
import type { JobStorage } from '../storage/job-storage.js';

/** Less may never reach storage, and is not worth the question. */
const WORTH_ASKING = 16 * MiB;

/** Adds up the entries' sizes, so that the quota can refuse a Blob as soon as they show it, not once it is full. */
export class SizeCheck {
  /** Settles once the sizes so far have been checked. */
  checked: Promise<void> | undefined;
  readonly #storage: JobStorage;
  readonly #fail: (error: unknown) => void;
  readonly #sizes = new WeakMap<Item, number>();
  #total = 0;
  #largest = { size: 0, name: '' };

  constructor(storage: JobStorage, fail: (error: unknown) => void) {
    this.#storage = storage;
    this.#fail = fail;
  }

  /** Replaces what was noted of this item before. */
  note(item: Item, size = 0): void {
    // A picked file is joined by reference.
    if (item.blob) return;
    this.#total += size - (this.#sizes.get(item) ?? 0);
    this.#sizes.set(item, size);
    if (size > this.#largest.size) this.#largest = { size, name: item.label };
    if (this.#total > WORTH_ASKING) this.checked ??= this.#storage.measure().then(() => this.#check(), this.#fail);
    this.#check();
  }

  #check(): void {
    const refusal = this.#storage.quota.refusalOf(this.#total, this.#largest);
    if (refusal) this.#fail(refusal);
  }
}
