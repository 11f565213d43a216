import type { Queued } from './queued.js';
import type { Backlog } from './schedule.js';

/** What one entry adds to the totals. */
interface Share extends Backlog {
  /** Entries whose size is not even guessed at. */
  unsized: number;
}

const NONE: Share = { entries: 0, owed: 0, received: 0, waiting: 0, inMemory: 0, unsized: 0 };

function shareOf({ status, expectedSize }: Queued): Share {
  const { state, received, waiting, inMemory } = status;
  const entries = state === 'complete' && received && !waiting ? 0 : 1;
  const owed = waiting + Math.max(0, (expectedSize ?? 0) - received);
  return { entries, owed, received, waiting, inMemory, unsized: Number(expectedSize === undefined) };
}

/** Keeps a queue's totals up to date, so that no step has to go through all of its entries. */
export class RunningTotals {
  readonly #shares = new Map<Queued, Share>();
  readonly #total = { ...NONE };
  /** The entries that have left. */
  #left = 0;
  #leftBytes = 0;

  /** An entry whose size is still unknown counts as an average one. */
  get backlog(): Backlog {
    const { owed, unsized, received } = this.#total;
    const average = (this.#leftBytes + owed) / (this.#left + this.#shares.size - unsized || 1);
    return { ...this.#total, owed: owed + unsized * average, received: received + this.#leftBytes };
  }

  update(entry: Queued): void {
    const before = this.#shares.get(entry) ?? NONE;
    const share = entry.hasLeft ? NONE : shareOf(entry);
    const total = this.#total;
    total.entries += share.entries - before.entries;
    total.owed += share.owed - before.owed;
    total.received += share.received - before.received;
    total.waiting += share.waiting - before.waiting;
    total.inMemory += share.inMemory - before.inMemory;
    total.unsized += share.unsized - before.unsized;
    if (!entry.hasLeft) this.#shares.set(entry, share);
    else if (this.#shares.delete(entry)) {
      this.#left++;
      this.#leftBytes += before.received;
    }
  }
}
