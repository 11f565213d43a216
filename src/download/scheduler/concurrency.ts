import { MiB } from '../../platform/bytes.js';
import { now } from '../../platform/waiting.js';

/** Small files are bound by latency, and gain up to about this many requests at once. */
const MOST = 64;
/** Enough to fill a link with large files, even where each connection is throttled. */
const LARGE = 4;
/** What HTTP/1.1 allows; used while sizes are unknown. */
const UNKNOWN = 6;
/** The bytes that requests under way should add up to. */
const IN_FLIGHT = 32 * MiB;
/** How long the first request goes alone, so that its size can set the limit. */
const FIRST_ALONE_MS = 200;
/** How long the network must be the slowest part before large files run side by side. */
const CALM_MS = 1000;
/** How much of the typical size is left after each smaller file. */
const DECAY = 0.7;

/**
 * Decides how many entries load at once. Chromium buffers up to 128 MiB of every response that is read more slowly
 * than it arrives, and Firefox all of it, so large files go one at a time while the network is the faster side.
 */
export class Concurrency {
  #started: number | undefined;
  #lastBackpressure = -Infinity;
  #typicalSize: number | undefined;

  get limit(): number {
    this.#started ??= now();
    if (this.#typicalSize === undefined) return now() - this.#started < FIRST_ALONE_MS ? 1 : UNKNOWN;
    const least = this.hasBackpressure || now() - this.#started < CALM_MS ? 1 : LARGE;
    return Math.max(least, Math.min(MOST, Math.floor(IN_FLIGHT / this.#typicalSize)));
  }

  /** Whether bytes have lately arrived faster than they were taken. */
  get hasBackpressure(): boolean {
    return now() - this.#lastBackpressure < CALM_MS;
  }

  /** One large file lowers the limit at once; it takes several small ones to raise it. */
  noteSize(size: number): void {
    this.#typicalSize = Math.max(size, (this.#typicalSize ?? 0) * DECAY);
  }

  /** A transfer had to wait for storage or for the reader. */
  noteBackpressure(): void {
    this.#lastBackpressure = now();
  }
}
