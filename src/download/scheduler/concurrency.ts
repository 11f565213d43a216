import { now as clock } from '../../platform/waiting.js';
import { CONNECTIONS, MOMENT_MS, MOST_REQUESTS, MOST_UNDER_WAY, SAMPLE_MS } from '../tuning.js';

/**
 * Knows how many downloads at once would help. Chromium buffers up to 128 MiB of every response that is read more slowly
 * than it arrives, and Firefox all of it, so large files go one at a time while the network is fast.
 */
export class Concurrency {
  #fastUntil = Infinity;
  /** Writes that began before that time, and have not ended. */
  #writes = 0;
  /** How many entries the origins so far can put to use. */
  #useful = 0;

  /** After this time, more requests at once could help. */
  networkBoundAt(now: number): number {
    return this.#writes ? now + MOMENT_MS : this.#fastUntil;
  }

  limitFor(size: number, now: number): number {
    const bySize = Math.min(MOST_REQUESTS, this.#useful || MOST_REQUESTS, Math.floor(MOST_UNDER_WAY / size));
    return Math.max(bySize, now > this.networkBoundAt(now) ? CONNECTIONS : 1);
  }

  /** An origin has answered for the first time. Over HTTP/1, a few entries stand ready for each connection. */
  noteOrigin(isHttp1: boolean): void {
    this.#useful += isHttp1 ? 2 * CONNECTIONS : MOST_REQUESTS;
  }

  /** Bytes can come from now on. They get a moment to show that they are fast. */
  noteStart(now: number): void {
    if (this.#fastUntil === Infinity) this.#fastUntil = now + MOMENT_MS;
  }

  noteFast(now: number): void {
    this.#fastUntil = now + SAMPLE_MS;
  }

  /** The time that bytes wait for storage does not show that the network has become slow. */
  async discount(write: Promise<void>): Promise<void> {
    const start = clock();
    if (start > this.#fastUntil) return write;
    this.#writes++;
    try {
      await write;
    } finally {
      this.#writes--;
      this.#fastUntil = Math.min(this.#fastUntil + clock() - start, clock() + SAMPLE_MS);
    }
  }
}
