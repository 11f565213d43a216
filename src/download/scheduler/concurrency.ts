import { CONNECTIONS, MOMENT_MS, MOST_REQUESTS, PIECE, SAMPLE_MS } from '../tuning.js';

/**
 * Decides how many entries load at once. Chromium buffers up to 128 MiB of every response that is read more slowly
 * than it arrives, and Firefox all of it, so large files go one at a time while the network is fast.
 */
export class Concurrency {
  #started: number | undefined;
  #fastUntil = Infinity;
  /** How many entries the origins so far can put to use. */
  #useful = 0;
  #typicalSize: number | undefined;

  limit(now: number): number {
    this.#started ??= now;
    // The first goes alone for a moment, so that its size can set the limit.
    if (this.#typicalSize === undefined) return now - this.#started < MOMENT_MS ? 1 : CONNECTIONS;
    const bySize = Math.min(MOST_REQUESTS, this.#useful || MOST_REQUESTS, Math.floor(PIECE / this.#typicalSize));
    return Math.max(bySize, this.isNetworkBound(now) ? CONNECTIONS : 1);
  }

  /** Whether more requests at once could help. */
  isNetworkBound(now: number): boolean {
    return now > this.#fastUntil;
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

  /** One large file lowers the limit at once; it takes several small ones to raise it. */
  noteSize(size: number): void {
    this.#typicalSize = Math.max(size, (this.#typicalSize ?? 0) * (2 / 3));
  }
}
