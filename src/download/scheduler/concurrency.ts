import { CONNECTIONS, MOMENT_MS, MOST_REQUESTS, MOST_UNDER_WAY, SAMPLE_MS } from '../tuning.js';

/**
 * Knows how many downloads at once would help. Chromium buffers up to 128 MiB of every response that is read more slowly
 * than it arrives, and Firefox all of it, so large files go one at a time while the network is fast.
 */
export class Concurrency {
  /** After this time, more requests at once could help. */
  networkBoundAt = Infinity;
  /** How many entries the origins so far can put to use. */
  #useful = 0;

  limitFor(size: number, now: number): number {
    const bySize = Math.min(MOST_REQUESTS, this.#useful || MOST_REQUESTS, Math.floor(MOST_UNDER_WAY / size));
    return Math.max(bySize, now > this.networkBoundAt ? CONNECTIONS : 1);
  }

  /** An origin has answered for the first time. Over HTTP/1, a few entries stand ready for each connection. */
  noteOrigin(isHttp1: boolean): void {
    this.#useful += isHttp1 ? 2 * CONNECTIONS : MOST_REQUESTS;
  }

  /** Bytes can come from now on. They get a moment to show that they are fast. */
  noteStart(now: number): void {
    if (this.networkBoundAt === Infinity) this.networkBoundAt = now + MOMENT_MS;
  }

  noteFast(now: number): void {
    this.networkBoundAt = now + SAMPLE_MS;
  }
}
