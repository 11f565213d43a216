import type { Concurrency } from '../download/scheduler/concurrency.js';
import type { Collection } from '../inputs/collect.js';
import { release } from '../inputs/collect.js';
import type { Item } from '../inputs/item.js';
import { MiB } from '../platform/bytes.js';
import { breathe, now, type Waiting } from '../platform/waiting.js';
import type { Consumer } from './flow.js';
import { AHEAD, type Transfer, WINDOW } from './transfer.js';
import type { Needs } from './types.js';

/** No entry starts while this many bytes are waiting in memory, or are owed to a reader. */
const OWED_BYTES = 32 * MiB;
/** The same while the reader keeps up. The next entries must be known before the front one's connections come free. */
const OWED_TO_FAST_READER = 64 * MiB;
/** How many entries may wait behind the front one. */
const AHEAD_ENTRIES = 1024;
/** How far the front entry may run ahead of its reader. */
const FRONT_BYTES = 2 * MiB;
/** After this long without a byte for the front entry, the others may be what holds it up. */
const STARVED_MS = 1000;

export interface QueueContext {
  needs: Needs;
  waiting: Waiting;
  concurrency: Pick<Concurrency, 'isNetworkBound' | 'entriesWait'>;
  /** How many entries may load at once, as things stand. */
  limit(): number;
  /** Called for every item, in input order, as soon as it is known. */
  listed(item: Item): void;
  /** Called once the inputs have ended. */
  allListed(): void;
  start(item: Item, consumer: Consumer): { transfer: Transfer; loaded: Promise<void> };
  fail(error: unknown): void;
}

/** Starts transfers as there is room for them, and passes them on in input order. */
export class Queue {
  readonly #context: QueueContext;
  /** Started and not yet passed on in full. The first is the front. */
  readonly #transfers: Transfer[] = [];
  #loading = 0;
  #passed = 0;
  #passedBytes = 0;
  #exhausted = false;

  constructor(context: QueueContext) {
    this.#context = context;
  }

  /** Each transfer once it can go into the archive. Its place is freed when the next is asked for. */
  async *inOrder(collection: Collection): AsyncGenerator<Transfer> {
    const { waiting, fail } = this.#context;
    const transfers = this.#transfers;
    this.#feed(collection).catch(fail);
    for (;;) {
      await waiting.until(() => (transfers[0] ? transfers[0].passOn() : this.#exhausted), true);
      if (!transfers[0]) return;
      yield transfers[0];
      this.#passed++;
      this.#passedBytes += transfers.shift()?.size ?? 0;
      transfers[0]?.flow.touch();
      waiting.changed();
    }
  }

  async #feed({ items, lazy }: Collection): Promise<void> {
    const { waiting, concurrency, listed, allListed } = this.#context;
    // An item is taken out as it starts, so that it can be freed.
    const unstarted = new Set<Item>();
    const rest = unstarted.values();
    const startNext = (): Transfer => {
      const item = rest.next().value as Item;
      unstarted.delete(item);
      return this.#start(item);
    };
    let onlyFiles = true;
    try {
      for await (const item of items) {
        unstarted.add(item);
        waiting.signal.throwIfAborted();
        listed(item);
        onlyFiles &&= !!(item.blob ?? item.bytes);
        // No request goes out before a plain list has been checked to its end, but files may be read meanwhile.
        while (!lazy && onlyFiles && unstarted.size && this.#mayStart()) startNext();
        if (!lazy) continue;
        const transfer = startNext();
        // A stream may be a window on its iterator's own source, as an archive's entries are: it must be read first.
        await waiting.until(() => !((item.source ?? item).stream && transfer.state === 'loading') && this.#mayStart());
        // The iterator may take its time.
        concurrency.entriesWait = false;
      }
      allListed();
      while (unstarted.size) {
        await waiting.until(() => this.#mayStart());
        startNext();
        await breathe();
      }
    } finally {
      unstarted.forEach(release);
    }
    concurrency.entriesWait = false;
    this.#exhausted = true;
    waiting.changed();
  }

  #mayStart(): boolean {
    const { limit, needs, concurrency } = this.#context;
    const mostOwed = needs.content === 'bytes' && concurrency.isNetworkBound ? OWED_TO_FAST_READER : OWED_BYTES;
    const owed = needs.content === 'bytes' ? this.#owed() : this.#sum(({ body }) => body.held);
    concurrency.entriesWait = owed < mostOwed && this.#transfers.length < AHEAD_ENTRIES;
    return concurrency.entriesWait && this.#loading < limit();
  }

  /** The bytes that the reader is yet to get. An entry whose size is still unknown counts as an average one. */
  #owed(): number {
    const sizeOf = ({ size, hint }: Transfer): number | undefined => size ?? hint;
    const sized = this.#sum((each) => Number(sizeOf(each) !== undefined));
    const average = (this.#passedBytes + this.#sum((each) => sizeOf(each) ?? 0)) / (this.#passed + sized || 1);
    return this.#sum((each) => Math.max(sizeOf(each) ?? average, each.body.size) - each.body.taken);
  }

  #start(item: Item): Transfer {
    const { waiting, start, fail } = this.#context;
    const { transfer, loaded } = start(item, {
      hasRoom: () => this.#hasRoomFor(item),
      windowEnd: () => this.#windowEndFor(item),
      isStarved: () => this.#isStarved(),
    });
    this.#transfers.push(transfer);
    this.#loading++;
    loaded.then(() => {
      this.#loading--;
      waiting.changed();
    }, fail);
    return transfer;
  }

  #hasRoomFor(item: Item): boolean {
    const [front] = this.#transfers;
    if (this.#context.needs.content === 'references' || !front) return true;
    if (front.item === item) return !front.flow.passedOn || front.body.unread < FRONT_BYTES;
    return this.#sum((each) => (each === front ? 0 : each.body.size)) < AHEAD;
  }

  #windowEndFor(item: Item): number {
    const [front] = this.#transfers;
    if (this.#context.needs.content === 'references') return Infinity;
    if (front?.item !== item) return this.#hasRoomFor(item) ? AHEAD : 0;
    // An entry that cannot pass early goes through storage anyway.
    return front.mayPassEarly ? front.body.taken + WINDOW : Infinity;
  }

  #isStarved(): boolean {
    const [front] = this.#transfers;
    if (this.#context.needs.content === 'references') return false;
    if (front?.state !== 'loading' || (front.flow.passedOn && front.body.unread)) return false;
    return now() - front.flow.lastActive > STARVED_MS;
  }

  #sum(measure: (transfer: Transfer) => number): number {
    return this.#transfers.reduce((sum, transfer) => sum + measure(transfer), 0);
  }
}
