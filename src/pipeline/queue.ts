import { DownloadLimit } from '../download/scheduler/limit.js';
import type { Network } from '../download/scheduler/network.js';
import { type Collection, release } from '../inputs/collect.js';
import { type Item, untransformed } from '../inputs/item.js';
import { after, breathe, now, onAbort, Waiting } from '../platform/waiting.js';
import type { Space } from '../storage/quota.js';
import { RunningTotals } from './backlog.js';
import { type Host, Queued } from './queued.js';
import { type Backlog, type Pace, type Schedule, schedule } from './schedule.js';
import { SMALL } from './sources/buffered.js';
import type { Allowance } from './sources/source.js';

/** What a queue needs of its consumer. */
export interface Consumer extends Pick<Host, 'open' | 'countResumed' | 'decide'> {
  pace: Pace;
  /** Called for every item, in order, as soon as it is known. */
  listed?(item: Item): void;
  /** Called once the list has ended. What has not started waits for it. */
  allListed?(): unknown;
  /** It is this entry's turn to load. */
  start(entry: Queued): void;
  changed?(entry: Queued): void;
  space?(): Space;
  outer?(): Allowance;
  /** The list has failed. */
  fail(error: unknown): void;
}

/** Carries out the schedule for one list, and gives its entries in the list's order. */
export class Queue implements AsyncIterable<Queued> {
  /** Those that count against the limit on downloads, each with the size that the limit has heard of. */
  readonly loading = new Map<Queued, number | undefined>();
  readonly #consumer: Consumer;
  readonly #network: Network;
  readonly #limit: DownloadLimit;
  readonly #closed = new AbortController();
  readonly #waiting = new Waiting(this.#closed.signal);
  readonly #host: Host;
  readonly #totals = new RunningTotals();
  readonly #forgetJob: () => void;
  /** The first entry that has not left, the first that has not been given out, and the last. */
  #front: Queued | undefined;
  #ungiven: Queued | undefined;
  #last: Queued | undefined;
  #isFed = false;
  #headway = { entry: undefined as Queued | undefined, bytes: 0, at: 0 };
  #isReviewDue = false;
  #timer: { at: number; cancel(): void } | undefined;

  constructor(collection: Collection, network: Network, consumer: Consumer) {
    this.#consumer = consumer;
    this.#network = network;
    this.#limit = new DownloadLimit(network, !!consumer.outer);
    const { open, countResumed, decide, pace } = consumer;
    const changed = (entry: Queued): void => this.#changed(entry);
    this.#host = { open, countResumed, decide, changed, waiting: this.#waiting, takesBack: pace === 'side by side' };
    this.#forgetJob = onAbort(network.signal, () => this.close(network.signal.reason));
    network.watchers.add(this);
    if (network.signal.aborted) this.close(network.signal.reason);
    this.#feed(collection).catch(consumer.fail);
  }

  get backlog(): Backlog {
    return this.#totals.backlog;
  }

  /** Each entry once it has started. The consumer calls `leave` on it. */
  async *[Symbol.asyncIterator](): AsyncGenerator<Queued> {
    for (;;) {
      await this.#waiting.until(() => this.#ungiven || this.#isFed);
      const entry = this.#ungiven;
      if (!entry) return;
      this.#ungiven = entry.next;
      yield entry;
    }
  }

  /** Closes every source, and ends every wait. */
  close(reason?: unknown): void {
    this.#closed.abort(reason);
    this.#forgetJob();
    this.#network.watchers.delete(this);
    this.#timer?.cancel();
    while (this.#front) this.#front.leave();
  }

  /** Has the schedule looked at again, once the changes of this step are all in. */
  review(): void {
    if (this.#isReviewDue) return;
    this.#isReviewDue = true;
    // `queueMicrotask` takes several times as long, which shows where entries are small.
    Promise.resolve().then(() => {
      this.#isReviewDue = false;
      if (!this.#closed.signal.aborted) this.#carryOut(now());
    });
  }

  #carryOut(time: number): void {
    const { read, front, behind, changesAt } = this.#schedule(time);
    for (const entry of this.loading.keys()) {
      entry.source?.allow(entry.source.isRead ? read : entry === this.#front ? front : behind);
    }
    // An entry that is not allowed anything is not starving.
    if (!front.ahead) this.#headway.entry = undefined;
    this.#waiting.changed();
    const at = Math.min(changesAt, this.#limit.changesAt(time));
    if (at >= (this.#timer?.at ?? Infinity)) return;
    this.#timer?.cancel();
    const wake = (): void => {
      this.#timer = undefined;
      this.review();
    };
    // In Node, a stream that nobody reads any more must not keep the process alive.
    this.#timer = { at, cancel: after(at - time, wake, false) };
  }

  #schedule(time: number): Schedule {
    const { pace, space, outer } = this.#consumer;
    const { paused, concurrency } = this.#network;
    const entry = this.#front;
    const status = entry?.status;
    const bytes = (status?.received ?? 0) + (status?.unread ?? 0);
    if (entry !== this.#headway.entry || bytes !== this.#headway.bytes) this.#headway = { entry, bytes, at: time };
    return schedule({
      now: time,
      pace,
      paused,
      networkBoundAt: concurrency.networkBoundAt(time),
      backlog: this.backlog,
      front: status && { status, size: entry?.leastSize ?? 0, activeAt: this.#headway.at },
      space: space?.(),
      outer: outer?.(),
    });
  }

  #changed(entry: Queued): void {
    this.#totals.update(entry);
    if (this.loading.has(entry)) {
      const { head, status } = entry;
      const size = head.size ?? head.hint ?? (status.received > SMALL ? status.received : undefined);
      if (size !== undefined && (size > SMALL || size !== this.loading.get(entry))) this.#limit.noteSize(size);
      this.loading.set(entry, size);
      if (!entry.isLoading && this.loading.delete(entry)) this.#limit.count(-1, now());
    }
    while (this.#front?.hasLeft) this.#front = this.#front.next;
    this.#consumer.changed?.(entry);
    this.review();
  }

  #mayStart(): boolean {
    const time = now();
    return !this.#network.isHeld && this.#limit.allowsMore(time) && this.#schedule(time).mayStart;
  }

  #start(item: Item): Queued {
    const entry = new Queued(item, this.#host);
    if (this.#last) this.#last.next = entry;
    this.#last = entry;
    this.#front ??= entry;
    this.#ungiven ??= entry;
    this.loading.set(entry, undefined);
    this.#limit.count(1, now());
    this.#changed(entry);
    this.#consumer.start(entry);
    return entry;
  }

  /** Starts the items in order, as the schedule allows. */
  async #feed({ items, lazy }: Collection): Promise<void> {
    const waiting = this.#waiting;
    // An item is taken out as it starts, so that it can be freed.
    const unstarted = new Set<Item>();
    const rest = unstarted.values();
    const startNext = (): Queued | undefined => {
      const item = unstarted.size && this.#mayStart() ? (rest.next().value as Item) : undefined;
      return item && unstarted.delete(item) ? this.#start(item) : undefined;
    };
    let onlyFiles = true;
    try {
      for await (const item of items) {
        unstarted.add(item);
        waiting.signal.throwIfAborted();
        this.#consumer.listed?.(item);
        onlyFiles &&= !!(item.blob ?? item.bytes);
        // No request goes out before a plain list has been checked to its end, but files may be read meanwhile.
        while (!lazy && onlyFiles && startNext());
        if (!lazy) continue;
        await waiting.until(startNext);
        // A stream may be a window on its iterator's own source, as an archive's entries are: it must be read first.
        await waiting.until(() => !(untransformed(item).stream && this.#last?.isLoading) && this.#mayStart());
      }
      await this.#consumer.allListed?.();
      while (unstarted.size) {
        await waiting.until(startNext);
        await breathe();
      }
    } finally {
      unstarted.forEach(release);
    }
    this.#isFed = true;
    waiting.changed();
  }
}
