import { MiB } from '../../platform/bytes.js';
import { now } from '../../platform/waiting.js';

/** Small files are bound by latency, and gain up to about this many requests at once. */
const MOST = 64;
/** What HTTP/1.1 allows, and what fills most links even where each connection is throttled. */
export const MOST_CONNECTIONS = 6;
/** The bytes that requests under way should add up to. */
const IN_FLIGHT = 32 * MiB;
/** How long the first request goes alone, so that its size can set the limit. */
const FIRST_ALONE_MS = 200;
/** How long bytes must flow to show which side is the slower. */
const SETTLE_MS = 80;
/** How long a sign of backpressure counts. */
const CALM_MS = 500;
/** A hiccup leaves a few late bytes. This many with no calm in between, or a quarter of all, are a fast network. */
const SATURATED_BYTES = 8 * MiB;
/** The same for one wait for storage or the reader. */
const SATURATED_MS = 150;
/** How much of the typical size is left after each smaller file. */
const DECAY = 0.7;

/**
 * Decides how many entries load at once. Chromium buffers up to 128 MiB of every response that is read more slowly
 * than it arrives, and Firefox all of it, so large files go one at a time while the network is the faster side.
 */
export class Concurrency {
  /** Entries wait for nothing but a connection. They come before a large file's further ranges. */
  entriesWait = false;
  #started: number | undefined;
  #firstBytes = Infinity;
  #lastBackpressure = -Infinity;
  #bytes = 0;
  #lateBytes = 0;
  /** How many requests the origins so far can put to use. */
  #useful = 0;
  #typicalSize: number | undefined;

  get limit(): number {
    this.#started ??= now();
    if (this.#typicalSize === undefined) return now() - this.#started < FIRST_ALONE_MS ? 1 : MOST_CONNECTIONS;
    const bySize = Math.min(MOST, this.#useful || MOST, Math.floor(IN_FLIGHT / this.#typicalSize));
    return bySize >= MOST_CONNECTIONS ? bySize : Math.max(bySize, this.isNetworkBound ? MOST_CONNECTIONS : 1);
  }

  /** Whether bytes have lately arrived faster than they were taken, if only a few. */
  get hasBackpressure(): boolean {
    return now() - this.#lastBackpressure < CALM_MS;
  }

  /** Whether storage or the reader is clearly the slower side. */
  get isSaturated(): boolean {
    return this.#lateBytes >= Math.min(SATURATED_BYTES, this.#bytes / 4) && this.hasBackpressure;
  }

  /** Whether more connections could help. */
  get isNetworkBound(): boolean {
    return !this.isSaturated && now() - this.#firstBytes > SETTLE_MS;
  }

  /** @param late They had been waiting to be read. */
  noteBytes(length: number, late: boolean): void {
    this.#firstBytes = Math.min(this.#firstBytes, now());
    this.#bytes += length;
    if (!late) return;
    this.#lateBytes = (this.hasBackpressure ? this.#lateBytes : 0) + length;
    this.#lastBackpressure = now();
  }

  /** Bytes have been waiting for storage or the reader since then. */
  noteWait(since: number): void {
    if (now() - since > SATURATED_MS) this.noteBytes(SATURATED_BYTES, true);
  }

  /** Over HTTP/1 further requests only queue in the browser, where a large file among them cannot be held back. */
  noteOrigin(isHttp1: boolean): void {
    this.#useful += isHttp1 ? 2 * MOST_CONNECTIONS : MOST;
  }

  /** One large file lowers the limit at once; it takes several small ones to raise it. */
  noteSize(size: number): void {
    this.#typicalSize = Math.max(size, (this.#typicalSize ?? 0) * DECAY);
  }
}
