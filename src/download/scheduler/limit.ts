import { CONNECTIONS, MOMENT_MS, MOST_REQUESTS } from '../tuning.js';
import type { Network } from './network.js';

/** Decides how many entries of one list load at once. */
export class DownloadLimit {
  readonly #network: Network;
  /** How many of them load in the name of another entry, which is counted already. */
  readonly #lent: number;
  #loading = 0;
  #aloneUntil = Infinity;
  #typicalSize: number | undefined;

  /** @param isNested The list is that of one entry's blocks. One of those can always load, so none waits for ever. */
  constructor(network: Network, isNested: boolean) {
    this.#network = network;
    this.#lent = Number(isNested);
  }

  allowsMore(now: number): boolean {
    const { options, loading, allowsFurther } = this.#network;
    if (this.#loading < this.#lent) return true;
    if (options.concurrency) return allowsFurther;
    return (this.#lent ? this.#loading : loading) < this.#limit(now) && loading < MOST_REQUESTS;
  }

  #limit(now: number): number {
    if (this.#typicalSize !== undefined) return this.#network.concurrency.limitFor(this.#typicalSize, now);
    // The first goes alone for a moment, so that its size can set the limit.
    return now < this.#aloneUntil ? 1 : CONNECTIONS;
  }

  /** When that moment ends. */
  changesAt(now: number): number {
    return this.#aloneUntil > now ? this.#aloneUntil : Infinity;
  }

  count(change: 1 | -1, now: number): void {
    this.#aloneUntil = Math.min(this.#aloneUntil, now + MOMENT_MS);
    const counted = (): number => Math.max(0, this.#loading - this.#lent);
    this.#network.loading -= counted();
    this.#loading += change;
    this.#network.loading += counted();
  }

  /** One large file lowers the limit at once; it takes several small ones to raise it. */
  noteSize(size: number): void {
    this.#typicalSize = Math.max(size, (this.#typicalSize ?? 0) / 2);
  }
}
