import { isHealthy } from './cost.js';
import { durationOf } from './plan.js';
import { SECOND } from './units.js';

/** Enough steps for answers to overtake each other, and few enough for a quick run. */
const STEPS = 25;
const SHORTEST_STEP_MS = 10;
/** Where the cost is judged, the rate must look steady to the engine. */
const LONGEST_STEP_MS = { steady: 100, uneven: 300 };

/** Shares one total rate among the connections that have something to send, each up to its own rate. */
export class Link {
  #clock;
  #settings;
  #random;
  #step;
  #uneven;
  #flows = new Set();
  #timer;

  constructor(plan, clock, random) {
    this.#clock = clock;
    this.#settings = plan.link;
    this.#random = random;
    // Noise could pass for a gain, so only where the cost is not judged.
    this.#uneven = !isHealthy(plan);
    const step = Math.round(durationOf(plan, plan.files) / STEPS);
    this.#step = Math.min(LONGEST_STEP_MS[this.#uneven ? 'uneven' : 'steady'], Math.max(SHORTEST_STEP_MS, step));
  }

  /** @param flow Has a `connection`, which others may share, `hasRoom`, and `carry(wireBytes)`. */
  add(flow) {
    this.#flows.add(flow);
    this.wake();
  }

  remove(flow) {
    this.#flows.delete(flow);
  }

  wake() {
    this.#timer ??= this.#clock.after(this.#step, () => this.#carry());
  }

  #carry() {
    this.#timer = undefined;
    const flows = [...this.#flows].filter(({ hasRoom }) => hasRoom);
    if (!flows.length) return;
    const sharing = new Map();
    for (const { connection } of flows) sharing.set(connection, (sharing.get(connection) ?? 0) + 1);
    const { rate, connectionRate } = this.#settings;
    const bytes = (Math.min(connectionRate, rate / sharing.size) * this.#step) / SECOND;
    for (const flow of flows) {
      const luck = this.#uneven ? this.#random.below(201) / 100 : 1;
      if (this.#flows.has(flow)) flow.carry((luck * bytes) / sharing.get(flow.connection));
    }
    this.wake();
  }
}
