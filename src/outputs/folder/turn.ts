import { STARVED_MS } from '../../pipeline/queue.js';
import { ignore } from '../../platform/errors.js';
import { now } from '../../platform/waiting.js';

/** One after another, in the order of joining. */
export class Line {
  #last: Promise<void> | undefined;

  join(): Turn {
    const turn = new Turn(this.#last);
    this.#last = turn.passed;
    return turn;
  }
}

export class Turn {
  isTaken = false;
  readonly passed: Promise<void>;
  readonly #before: Promise<void> | undefined;
  #pass = ignore;
  #waitingSince = Infinity;

  constructor(before: Promise<void> | undefined) {
    this.#before = before;
    this.passed = new Promise((resolve) => {
      this.#pass = resolve;
    });
  }

  /** Its entry's connection may be the one that an earlier entry needs. */
  get isOverdue(): boolean {
    return now() - this.#waitingSince > STARVED_MS;
  }

  /** Runs `work` once those before have had their turn. Every turn must be taken. */
  async take<T>(work: () => T | Promise<T>): Promise<T> {
    this.isTaken = true;
    this.#waitingSince = now();
    await this.#before;
    this.#waitingSince = Infinity;
    try {
      return await work();
    } finally {
      this.#pass();
    }
  }
}
