/** The time of day at which every run starts. */
export const EPOCH = Date.UTC(2025, 5, 1);

/** Node settles all promises between two immediates, and a batch of them shares one turn of its event loop. */
const BATCH = 32;

/** Virtual time, in whole milliseconds. It jumps to the next timer once every promise has settled. */
export class Clock {
  now = 0;
  /** The next to fire is last. */
  #timers = [];
  #onError;

  constructor(onError) {
    this.#onError = onError;
  }

  after(delay, action, timer = {}) {
    Object.assign(timer, { due: this.now + Math.round(delay), action });
    this.#timers.splice(this.#timers.findLastIndex(({ due }) => due > timer.due) + 1, 0, timer);
    return timer;
  }

  every(delay, action) {
    const repeat = () => {
      this.after(delay, repeat, timer);
      action();
    };
    const timer = this.after(delay, repeat);
    return timer;
  }

  cancel(timer) {
    const index = this.#timers.lastIndexOf(timer);
    if (index >= 0) this.#timers.splice(index, 1);
  }

  sleep(delay) {
    return new Promise((resolve) => this.after(delay, resolve));
  }

  /** Fires timers until `isDone()`, or until none is due by `limit`. */
  async run(limit, isDone = () => false) {
    let stopped = false;
    const step = () => {
      stopped ||= isDone() || !(this.#timers.at(-1)?.due <= limit);
      if (stopped) return;
      const { due, action } = this.#timers.pop();
      this.now = due;
      try {
        action();
      } catch (error) {
        this.#onError(error);
      }
    };
    while (!stopped) {
      for (let count = 0; count < BATCH; count++) setImmediate(step);
      await new Promise(setImmediate);
    }
  }
}
