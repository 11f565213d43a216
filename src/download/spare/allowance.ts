import { now } from '../../platform/waiting.js';
import type { Origin } from '../scheduler/origin.js';

/** How long several connections get to show what they gain. */
const TRIAL_MS = 1500;
/** They must be this much faster than one. */
const LEAST_GAIN = 1.3;
/** How long a lowered limit holds before more connections are tried again. */
const HOLD_MS = 20_000;

/** How many connections one file may have to an origin: as many as help, and as the server allows. */
export class Allowance {
  #limit = Infinity;
  #until = 0;

  get limit(): number {
    return now() < this.#until ? this.#limit : Infinity;
  }

  lower(limit: number): void {
    this.#limit = Math.max(1, Math.min(this.limit, limit));
    this.#until = now() + HOLD_MS;
  }
}

const allowances = new WeakMap<Origin, Allowance>();

export function allowanceOf(origin: Origin): Allowance {
  const allowance = allowances.get(origin) ?? new Allowance();
  allowances.set(origin, allowance);
  return allowance;
}

/** Compares a file's speed on several connections with what it had on one. */
export class Trial {
  readonly #rateAlone: number;
  readonly #bytes: number;
  readonly #started = now();

  /** @param rateAlone In bytes a millisecond. */
  constructor(rateAlone: number, bytes: number) {
    this.#rateAlone = rateAlone;
    this.#bytes = bytes;
  }

  /** Gives `undefined` until the trial is over. */
  helps(bytes: number): boolean | undefined {
    const elapsed = now() - this.#started;
    return elapsed < TRIAL_MS ? undefined : (bytes - this.#bytes) / elapsed > LEAST_GAIN * this.#rateAlone;
  }
}
