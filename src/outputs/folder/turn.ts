import { STARVED_MS } from '../../pipeline/queue.js';
import { ignore } from '../../platform/errors.js';
import { now } from '../../platform/waiting.js';

/** Names that a response gives are settled in input order, so that namesakes get the same numbers in every run. */
export class Turn {
  isTaken = false;
  readonly passed: Promise<void>;
  readonly #before: Promise<void> | undefined;
  #pass = ignore;
  #waitingSince = Infinity;

  /** @param before Missing for an entry that need not wait. */
  constructor(before?: Turn) {
    this.#before = before?.passed;
    this.passed = new Promise((resolve) => {
      this.#pass = resolve;
    });
  }

  /** Its connection may be the one that an earlier entry needs. */
  get isOverdue(): boolean {
    return now() - this.#waitingSince > STARVED_MS;
  }

  /** Runs `work` once the entries before have had their turn. */
  async take<T>(work: () => T): Promise<T> {
    this.isTaken = true;
    this.#waitingSince = now();
    if (this.#before) await this.#before;
    this.#waitingSince = Infinity;
    this.#pass();
    return work();
  }
}
