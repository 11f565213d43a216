import { type Collection, release } from '../inputs/collect.js';
import type { Item } from '../inputs/item.js';
import type { Run } from '../job/run.js';
import { MiB } from '../platform/bytes.js';
import { breathe, now } from '../platform/waiting.js';
import { AHEAD, type Line, Transfer } from './transfer.js';

/** No entry starts while this many bytes are waiting in memory, or are owed to a reader. */
const OWED_BYTES = 32 * MiB;
/** How many entries may wait behind the front one. */
const AHEAD_ENTRIES = 1024;
/** How far the front entry may run ahead of its reader. */
const FRONT_BYTES = 2 * MiB;
/** After this long without a byte for the front entry, the others may be what holds it up. */
const STARVED_MS = 1000;

/** Starts transfers as there is room for them, and hands them on in input order. */
export class Queue implements Line {
  readonly #run: Run;
  /** Started and not yet handed on in full. The first is the front. */
  readonly #line: Transfer[] = [];
  #loading = 0;
  #exhausted = false;

  constructor(run: Run) {
    this.#run = run;
  }

  /** Each transfer once it can be laid out. Its place in the line is freed when the next is asked for. */
  async *inOrder(collection: Collection): AsyncGenerator<Transfer> {
    const { waiting, fail } = this.#run;
    const line = this.#line;
    this.#feed(collection).catch(fail);
    for (;;) {
      await waiting.until(() => (line[0] ? line[0].handOn() : this.#exhausted), true);
      if (!line[0]) return;
      yield line[0];
      line.shift();
      line[0]?.touch();
      waiting.changed();
    }
  }

  mayLoad(transfer: Transfer): boolean {
    const [front] = this.#line;
    if (!this.#run.flowing) return true;
    if (transfer === front) return !transfer.handedOn || transfer.body.unread < FRONT_BYTES;
    return this.#sum((each) => (each === front ? 0 : each.body.size)) < AHEAD;
  }

  get starved(): boolean {
    const [front] = this.#line;
    return front?.state === 'loading' && !(front.handedOn && front.body.unread) && now() - front.touched > STARVED_MS;
  }

  async #feed({ items, lazy }: Collection): Promise<void> {
    const { waiting, meter } = this.#run;
    // An item is taken out as it starts, so that it can be freed.
    const listed = new Set<Item>();
    const rest = listed.values();
    const startNext = (): Transfer => {
      const item = rest.next().value as Item;
      listed.delete(item);
      return this.#start(item);
    };
    let onlyFiles = true;
    try {
      for await (const item of items) {
        listed.add(item);
        meter.announce(item.size);
        waiting.signal.throwIfAborted();
        this.#run.journal?.identify(item);
        onlyFiles &&= !!(item.blob ?? item.bytes);
        // No request goes out before a plain list has been checked to its end, but files may be read meanwhile.
        while (!lazy && onlyFiles && listed.size && this.#hasRoom()) startNext();
        if (!lazy) continue;
        const transfer = startNext();
        // A stream may be a window on its iterator's own source, as an archive's entries are: it must be read first.
        await waiting.until(() => !(item.stream && transfer.state === 'loading') && this.#hasRoom());
      }
      meter.listed = true;
      while (listed.size) {
        await waiting.until(() => this.#hasRoom());
        startNext();
        await breathe();
      }
    } finally {
      listed.forEach(release);
    }
    this.#exhausted = true;
    waiting.changed();
  }

  #hasRoom(): boolean {
    const { options, flowing } = this.#run;
    const { pace, paused } = this.#run.network;
    if (paused || this.#loading >= (options.concurrency ?? pace.limit) || this.#line.length >= AHEAD_ENTRIES)
      return false;
    const owed = ({ body, size, hint }: Transfer): number => Math.max(size ?? hint ?? 0, body.size) - body.taken;
    return this.#sum(flowing ? owed : ({ body }) => body.held) < OWED_BYTES;
  }

  #sum(measure: (transfer: Transfer) => number): number {
    return this.#line.reduce((sum, transfer) => sum + measure(transfer), 0);
  }

  #start(item: Item): Transfer {
    const { waiting, fail } = this.#run;
    const transfer = new Transfer(item, this.#run, this);
    this.#line.push(transfer);
    this.#loading++;
    transfer.load().then(() => {
      this.#loading--;
      waiting.changed();
    }, fail);
    return transfer;
  }
}
