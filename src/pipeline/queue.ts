import type { Network } from '../download/scheduler/network.js';
import type { Collection } from '../inputs/collect.js';
import type { Item } from '../inputs/item.js';
import { MiB } from '../platform/bytes.js';
import { now, Waiting } from '../platform/waiting.js';
import { Backlog } from './backlog.js';
import { feed, type Listener } from './feed.js';
import type { Consumer } from './flow.js';
import { AHEAD, OVERSHOOT, type Transfer, WINDOW } from './transfer.js';
import type { Needs } from './types.js';

/** No entry starts while this many bytes are waiting in memory, or are owed to a reader. */
export const OWED_BYTES = 32 * MiB;
/** How many entries may wait behind the front one. */
export const AHEAD_ENTRIES = 1024;
/** How far the front entry may run ahead of its reader. */
export const FRONT_BYTES = 2 * MiB;
/** After this long without a byte for the front entry, the others may be what holds it up. */
export const STARVED_MS = 1000;

/** Says which entries may be stored now, where there is not room for all. */
export interface Allowance {
  allowsFront(size: number): boolean;
  /**
   * @param owed The size of all entries that have started.
   * @param received How much of those behind the front one has come.
   */
  allowsBehind(owed: number, received: number): boolean;
  /** Called when it allows more than it did. */
  onRoom: () => void;
}

export interface QueueContext extends Listener {
  allowance?: Allowance | undefined;
  needs: Needs;
  network: Pick<Network, 'signal' | 'loading' | 'allowsEntry' | 'concurrency'>;
  create(item: Item, consumer: Consumer): Transfer;
  /** Rejects with whatever ends the job. */
  start(transfer: Transfer): Promise<void>;
  fail(error: unknown): void;
}

/** Starts transfers as there is room for them, and passes them on in input order. */
export class Queue {
  readonly #context: QueueContext;
  /** Started and not yet passed on in full. The first is the front. */
  readonly #transfers: Transfer[] = [];
  readonly #backlog = new Backlog();
  /** Those behind the front one that have been refused room. */
  readonly #heldUp = new Set<Transfer>();
  /** For the front entry, and for room for the next. */
  readonly #waiting: Waiting;
  #exhausted = false;

  constructor(context: QueueContext) {
    this.#context = context;
    this.#waiting = new Waiting(context.network.signal);
    if (context.allowance) context.allowance.onRoom = () => this.#offerRoom();
  }

  /** Each transfer once it can go into the archive. Its place is freed when the next is asked for. */
  async *inOrder(collection: Collection): AsyncGenerator<Transfer> {
    const transfers = this.#transfers;
    this.#feed(collection).catch(this.#context.fail);
    for (;;) {
      await this.#waiting.until(() => (transfers[0] ? transfers[0].passOn() : this.#exhausted), true);
      if (!transfers[0]) return;
      yield transfers[0];
      this.#advance();
    }
  }

  #advance(): void {
    const passed = this.#transfers.shift() as Transfer;
    this.#backlog.remove(passed);
    this.#heldUp.delete(passed);
    this.#offerRoom();
  }

  #offerRoom(): void {
    const [front] = this.#transfers;
    front?.flow.touch();
    front?.offerRoom();
    if (front) this.#freeHeldUp(front);
    this.#waiting.changed();
  }

  #freeHeldUp(front: Transfer): void {
    if (!this.#heldUp.size || !this.#hasRoomBehind(front)) return;
    const heldUp = [...this.#heldUp];
    this.#heldUp.clear();
    for (const transfer of heldUp) transfer.offerRoom();
  }

  async #feed(collection: Collection): Promise<void> {
    const waiting = this.#waiting;
    await feed(collection, {
      ...this.#context,
      waiting,
      hasRoom: () => this.#hasRoomForEntry(),
      start: (item) => this.#start(item),
    });
    this.#exhausted = true;
    waiting.changed();
  }

  #hasRoomForEntry(): boolean {
    const { needs, allowance } = this.#context;
    const { owed, held } = this.#backlog;
    const mostOwed = this.#waitsForNetwork() ? WINDOW : OWED_BYTES;
    const hasRoom = needs.content === 'bytes' ? owed < mostOwed : held < OWED_BYTES;
    const { length } = this.#transfers;
    return hasRoom && length < AHEAD_ENTRIES && (!length || (allowance?.allowsBehind(owed, 0) ?? true));
  }

  /** Then later entries go further ahead, into storage, so that every connection has something to bring. */
  #waitsForNetwork(): boolean {
    const [front] = this.#transfers;
    const isReaderIdle = front?.state === 'loading' && (!front.flow.passedOn || front.body.unread < FRONT_BYTES);
    return isReaderIdle && this.#context.network.concurrency.isNetworkBound(now());
  }

  get #mostAhead(): number {
    if (!this.#isPaced) return Infinity;
    return this.#waitsForNetwork() ? WINDOW : AHEAD;
  }

  #start(item: Item): Transfer {
    const { network, create, start, fail } = this.#context;
    const transfer: Transfer = create(item, {
      hasRoom: () => this.#hasRoomFor(transfer),
      windowEnd: () => this.#windowEndFor(transfer),
      isStarved: () => this.#isStarved(),
      hasMemory: () => transfer === this.#transfers[0] || this.#backlog.held < AHEAD + OVERSHOOT,
      changed: () => {
        this.#backlog.update(transfer);
        if (transfer === this.#transfers[0]) this.#freeHeldUp(transfer);
        this.#waiting.changed();
      },
    });
    this.#transfers.push(transfer);
    this.#backlog.add(transfer);
    start(transfer).then(() => {
      network.loading--;
      transfer.changed();
    }, fail);
    return transfer;
  }

  #hasRoomFor(transfer: Transfer): boolean {
    const [front] = this.#transfers;
    if (!front) return true;
    if (front === transfer) {
      const isBehindReader = this.#isPaced && front.flow.passedOn && front.body.unread >= FRONT_BYTES;
      return !isBehindReader && this.#isAllowed(front);
    }
    const hasRoom = this.#hasRoomBehind(front);
    if (!hasRoom) this.#heldUp.add(transfer);
    return hasRoom;
  }

  /** Whether bytes come at a reader's pace. */
  get #isPaced(): boolean {
    return this.#context.needs.content === 'bytes';
  }

  #isAllowed({ state, flow, size, hint, body }: Transfer): boolean {
    // An entry that has been passed on is counted by whoever took it.
    if (state !== 'loading' || flow.passedOn) return true;
    return this.#context.allowance?.allowsFront(Math.max(size ?? hint ?? 0, body.size)) ?? true;
  }

  #hasRoomBehind(front: Transfer): boolean {
    const received = this.#backlog.receivedBehind(front);
    if (received >= this.#mostAhead) return false;
    return this.#context.allowance?.allowsBehind(this.#backlog.owed, received) ?? true;
  }

  #windowEndFor(transfer: Transfer): number {
    const [front] = this.#transfers;
    if (front !== transfer) return this.#hasRoomFor(transfer) ? this.#mostAhead : 0;
    if (!this.#isAllowed(front)) return 0;
    // An entry that cannot pass early goes through storage anyway.
    return this.#isPaced && front.mayPassEarly ? front.body.taken + WINDOW : Infinity;
  }

  #isStarved(): boolean {
    const [front] = this.#transfers;
    if (!this.#isPaced && !this.#context.allowance) return false;
    if (front?.state !== 'loading' || (front.flow.passedOn && front.body.unread) || !this.#isAllowed(front))
      return false;
    return now() - front.flow.lastActive > STARVED_MS;
  }
}
