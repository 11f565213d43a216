import { MiB } from '../bytes.js';
import { type Collection, release } from '../inputs/collect.js';
import type { Item } from '../inputs/item.js';
import type { Context } from './context.js';
import { Transfer } from './transfer.js';

/** How many bytes may wait in memory behind the front entry. */
const AHEAD_BYTES = 32 * MiB;
/** How many entries may. */
const AHEAD_ENTRIES = 1024;

/** Starts transfers as there is room for them, and hands them on in input order. */
export class Queue {
  readonly #context: Context;
  /** Started and not yet handed on in full. The first is the front. */
  readonly #line: Transfer[] = [];
  #loading = 0;
  #exhausted = false;

  constructor(context: Context) {
    this.#context = context;
  }

  /** Each transfer once it is ready to be laid out. Its place in the line is freed when the next is asked for. */
  async *run(collection: Collection): AsyncGenerator<Transfer> {
    const { waiting, fail } = this.#context;
    const line = this.#line;
    this.#feed(collection).catch(fail);
    for (;;) {
      await waiting.until(() => (line[0] ? line[0].state !== 'loading' : this.#exhausted), true);
      if (!line[0]) return;
      if (line[0].state !== 'omitted') yield line[0];
      line.shift();
      waiting.changed();
    }
  }

  async #feed({ items, lazy }: Collection): Promise<void> {
    const { waiting, meter } = this.#context;
    const listed: Item[] = [];
    let started = 0;
    try {
      for await (const item of items) {
        listed.push(item);
        meter.announce(item.size);
        waiting.signal.throwIfAborted();
        if (!lazy) continue;
        const transfer = this.#start(listed.pop() as Item);
        // A stream may be a window on its iterator's own source, as an archive's entries are: it must be read first.
        await waiting.until(() => this.#hasRoom() && !(item.stream && transfer.state === 'loading'));
      }
      meter.listed = true;
      for (const item of listed) {
        await waiting.until(() => this.#hasRoom());
        this.#start(item);
        started++;
      }
    } finally {
      listed.slice(started).forEach(release);
    }
    this.#exhausted = true;
    waiting.changed();
  }

  #hasRoom(): boolean {
    const { options, pace } = this.#context;
    if (this.#loading >= (options.concurrency ?? pace.limit) || this.#line.length >= AHEAD_ENTRIES) return false;
    return this.#line.reduce((sum, { body }) => sum + body.held, 0) < AHEAD_BYTES;
  }

  #start(item: Item): Transfer {
    const { waiting, fail } = this.#context;
    const transfer = new Transfer(item, this.#context);
    this.#line.push(transfer);
    this.#loading++;
    transfer.run().then(() => {
      this.#loading--;
      waiting.changed();
    }, fail);
    return transfer;
  }
}
