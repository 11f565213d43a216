import { batchesBodies } from '../../platform/browser-faults.js';
import { KiB, MiB } from '../../platform/bytes.js';
import { now } from '../../platform/waiting.js';

/** A connection this fast, in bytes a millisecond, leaves so much in buffers when it is closed that more would not pay. */
const FAST = (32 * MiB) / 1000;
/** Fewer bytes say nothing about a rate. */
const TELLING = 2 * MiB;
/** This much at once had been waiting to be read. */
const burst = (): number => (batchesBodies() ? MiB : 512 * KiB);
/** How long a sign of speed counts. */
const REMEMBERED_MS = 3000;

/** Tells a slow connection from a fast one that stands still now and then. */
export class Gauge {
  #size: number;
  #lastBytes = now();
  #lastFast = -Infinity;
  /** The first bytes that it has seen come. */
  #first: { size: number; time: number } | undefined;

  constructor(size: number) {
    this.#size = size;
  }

  get isFast(): boolean {
    return now() - this.#lastFast < REMEMBERED_MS;
  }

  /** In bytes a millisecond, without the wait for the first bytes, which makes a short watch underrate a connection. */
  get runningRate(): number {
    const { size, time } = this.#first ?? { size: this.#size, time: 0 };
    return (this.#size - size) / Math.max(1, this.#lastBytes - time);
  }

  /** @param size How many bytes the file has now. */
  note(size: number): void {
    if (size > this.#size) {
      this.#lastBytes = now();
      this.#first ??= { size, time: this.#lastBytes };
    }
    if (size - this.#size >= burst()) this.#lastFast = now();
    this.#size = size;
  }

  /** In bytes a millisecond, up to the last that came. */
  rateOf(bytes: number, since: number): number {
    const rate = bytes / Math.max(1, this.#lastBytes - since);
    if (bytes >= TELLING && rate > FAST) this.#lastFast = this.#lastBytes;
    return rate;
  }
}
