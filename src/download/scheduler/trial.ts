import { CONNECTIONS, NOISE, SAMPLE_MS, TRIAL_REQUESTS } from '../tuning.js';

/**
 * Finds out whether more connections to an origin raise the throughput. Where one fills the link, the throughput stays
 * level when others join it, and that costs two requests, once. Rates are in bytes a millisecond.
 */
export class Trial {
  #helps = false;
  /** The throughput before the trial, and how many requests that has added. */
  #before: number | undefined;
  #added = 0;
  #sample = { started: 0, bytes: 0, waited: 0 };
  /** The last two readings, the latest first. */
  #rates: number[] = [];

  /** Whether to add a request to the `open` ones. */
  wantsMore(open: number): boolean {
    if (this.#added) return this.#helps || this.#added < TRIAL_REQUESTS;
    const [latest = Infinity, earlier = 0] = this.#rates;
    // A connection that is still coming up to speed would make any trial look good.
    return latest <= NOISE * earlier && open + TRIAL_REQUESTS <= CONNECTIONS;
  }

  added(): void {
    this.#before ??= Math.max(...this.#rates);
    this.#added++;
  }

  /** @param waited How long the network kept its request waiting for these bytes. */
  received(length: number, waited: number, open: number, now: number): void {
    const sample = this.#sample;
    const elapsed = now - sample.started;
    sample.bytes += length;
    sample.waited += waited;
    if (elapsed < SAMPLE_MS) return;
    // A reading says nothing about the network where the page held things up.
    const isTelling = sample.waited > (open * elapsed) / 2;
    this.#rates = isTelling ? [sample.bytes / elapsed, ...this.#rates.slice(0, 1)] : [];
    this.#sample = { started: now, bytes: 0, waited: 0 };
    const before = this.#before;
    if (before === undefined || this.#rates.length < 2) return;
    // A fall shows as well as a rise that the link has room, as after a lost packet.
    this.#helps ||= Math.min(...this.#rates) > NOISE * before || NOISE * Math.max(...this.#rates) < before;
  }
}
