import { CONNECTIONS, GAIN, SAMPLE_MS, TRIAL_MS, TRIAL_REQUESTS } from '../tuning.js';

/** A raise in the number of requests, which has yet to show a gain. */
interface Raise {
  /** The requests at once, and their throughput, before it. */
  from: number;
  rate: number;
  to: number;
  /** How many have been added so far. None is replaced before the verdict. */
  added: number;
  started: number;
  bytes: number;
}

/**
 * Finds out whether more connections to an origin raise the throughput. Where one fills the link, that costs two
 * requests, once. Rates are in bytes a millisecond.
 */
export class Trial {
  /** How many requests at once are known to help. */
  #width = 1;
  /** The throughput at which more did not. Only if it falls far below that is the path another one. */
  #ceiling = Infinity;
  #raise: Raise | undefined;
  #sample = { started: 0, bytes: 0, waited: 0, open: 0 };
  /** The last two readings with one number of requests, the latest first. */
  #rates: number[] = [];

  /** Whether to add a request to the `open` ones. */
  wantsMore(open: number): boolean {
    const raise = this.#raise;
    if (raise) return raise.from + raise.added < raise.to;
    const [latest = Infinity, earlier = 0] = this.#rates;
    // A connection that is still coming up to speed would make any trial look good.
    const isSteady = open === this.#sample.open && latest <= GAIN * earlier;
    return open < this.#width || (isSteady && earlier < this.#ceiling / 2 && open + TRIAL_REQUESTS <= CONNECTIONS);
  }

  /** A request is being added to the `open` ones. */
  added(open: number, now: number): void {
    if (!this.#raise && open >= this.#width) this.#begin(open, open + TRIAL_REQUESTS, Math.max(...this.#rates), now);
    if (this.#raise) this.#raise.added++;
  }

  /** @param waited How long the network kept its request waiting for these bytes. */
  received(length: number, waited: number, open: number, now: number): void {
    const sample = this.#sample;
    const elapsed = now - sample.started;
    sample.bytes += length;
    sample.waited += waited;
    if (this.#raise) this.#raise.bytes += length;
    if (open === sample.open && elapsed < SAMPLE_MS) return;
    // A reading says nothing about the network where the page held things up.
    const isTelling = open === sample.open && sample.waited > (open * elapsed) / 2;
    this.#rates = isTelling ? [sample.bytes / elapsed, ...this.#rates.slice(0, 1)] : [];
    this.#sample = { started: now, bytes: 0, waited: 0, open };
    this.#judge(now);
  }

  /** The origin has fallen idle. A raise that has not shown its gain by now had none. */
  idle(): void {
    this.#sample.open = 0;
    this.#giveUp();
  }

  #begin(from: number, to: number, rate: number, now: number): void {
    this.#raise = { from, to, rate, added: 0, started: now, bytes: 0 };
  }

  #judge(now: number): void {
    const raise = this.#raise;
    const elapsed = now - (raise?.started ?? now);
    if (!raise || elapsed < 2 * SAMPLE_MS) return;
    const rate = raise.bytes / elapsed;
    if (raise.added && rate > GAIN * raise.rate) {
      this.#width = raise.to;
      this.#ceiling = Infinity;
      this.#raise = undefined;
      if (raise.to < CONNECTIONS) this.#begin(raise.to, CONNECTIONS, Math.max(rate, this.#rates[0] ?? 0), now);
    } else if (elapsed > TRIAL_MS) this.#giveUp();
  }

  #giveUp(): void {
    if (this.#raise?.added) this.#ceiling = this.#raise.rate;
    this.#raise = undefined;
  }
}
