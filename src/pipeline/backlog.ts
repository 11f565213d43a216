import type { Transfer } from './transfer.js';

/** What one entry adds to a backlog, or all of them do. */
interface Share {
  /** Bytes that have come, and those of them that are in memory. */
  received: number;
  held: number;
  /** Bytes that the reader is yet to get, as far as sizes are known. */
  owed: number;
  /** Entries whose size is not even guessed at. */
  unsized: number;
}

const NOTHING: Share = { received: 0, held: 0, owed: 0, unsized: 0 };

function shareOf({ size, hint, body }: Transfer): Share {
  const expected = size ?? hint;
  const owed = Math.max(expected ?? 0, body.size) - body.taken;
  return { received: body.size, held: body.held, owed, unsized: Number(expected === undefined) };
}

/** Running totals over the entries that have started, and are not in the archive yet. */
export class Backlog {
  readonly #shares = new Map<Transfer, Share>();
  readonly #total = { ...NOTHING };
  #passed = 0;
  #passedBytes = 0;

  get held(): number {
    return this.#total.held;
  }

  /** An entry whose size is still unknown counts as an average one. */
  get owed(): number {
    const { owed, unsized } = this.#total;
    return owed + (unsized * (this.#passedBytes + owed)) / (this.#passed + this.#shares.size - unsized || 1);
  }

  receivedBehind(front: Transfer): number {
    return this.#total.received - (this.#shares.get(front)?.received ?? 0);
  }

  add(transfer: Transfer): void {
    this.#shares.set(transfer, NOTHING);
    this.update(transfer);
  }

  update(transfer: Transfer): void {
    if (this.#shares.has(transfer)) this.#replace(transfer, shareOf(transfer));
  }

  remove(transfer: Transfer): void {
    this.#replace(transfer, NOTHING);
    this.#shares.delete(transfer);
    this.#passed++;
    this.#passedBytes += transfer.size ?? 0;
  }

  #replace(transfer: Transfer, share: Share): void {
    const before = this.#shares.get(transfer) ?? NOTHING;
    const total = this.#total;
    total.received += share.received - before.received;
    total.held += share.held - before.held;
    total.owed += share.owed - before.owed;
    total.unsized += share.unsized - before.unsized;
    this.#shares.set(transfer, share);
  }
}
