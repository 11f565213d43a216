/** How often conditions that depend on the time are looked at again. */
const POLL_MS = 50;

/** How long our code may run before the page gets a turn. Well under the 50 ms of a long task. */
const SLICE_MS = 12;

export const now = (): number => performance.now();

export const sleep = (milliseconds: number): Promise<void> =>
  new Promise((resolve) => setTimeout(resolve, milliseconds));

interface Waiter {
  condition(): unknown;
  resolve(): void;
  reject(reason: unknown): void;
  timed: boolean;
}

/** Where the parts of one job wait for each other. Aborting the signal ends every wait. */
export class Waiting {
  readonly signal: AbortSignal;
  readonly #waiters = new Set<Waiter>();
  #timer: ReturnType<typeof setTimeout> | undefined;

  constructor(signal: AbortSignal) {
    this.signal = signal;
    signal.addEventListener('abort', () => {
      clearTimeout(this.#timer);
      for (const waiter of this.#waiters) waiter.reject(signal.reason);
      this.#waiters.clear();
    });
  }

  /**
   * Resolves once `condition` holds. It is not called again after that, so it may claim what it waited for.
   * @param timed The condition can come true by time alone, without a call of `changed`.
   */
  async until(condition: () => unknown, timed = false): Promise<void> {
    this.signal.throwIfAborted();
    if (condition()) return;
    if (timed) this.#poll();
    await new Promise<void>((resolve, reject) => this.#waiters.add({ condition, resolve, reject, timed }));
  }

  /** Looks at every condition again, oldest first. */
  changed(): void {
    for (const waiter of this.#waiters) {
      if (waiter.condition()) {
        this.#waiters.delete(waiter);
        waiter.resolve();
      } else if (waiter.timed) this.#poll();
    }
  }

  #poll(): void {
    this.#timer ??= setTimeout(() => {
      this.#timer = undefined;
      this.changed();
    }, POLL_MS);
  }
}

/** Settles as `promise` does, or rejects as soon as `signal` aborts. */
export function abortable<T>(promise: T | PromiseLike<T>, signal: AbortSignal): Promise<T> {
  return new Promise((resolve, reject) => {
    const abort = (): void => reject(signal.reason);
    if (signal.aborted) abort();
    signal.addEventListener('abort', abort);
    Promise.resolve(promise)
      .then(resolve, reject)
      .finally(() => signal.removeEventListener('abort', abort));
  });
}

let sliceEnd = 0;
let turn: Promise<void> | undefined;

/** Resolves in a task of its own. By a message, because timers are throttled to one a second in a background tab. */
export function nextTask(): Promise<void> {
  turn ??= new Promise((resolve) => {
    const { port1, port2 } = new MessageChannel();
    port1.onmessage = () => {
      port1.close();
      turn = undefined;
      sliceEnd = now() + SLICE_MS;
      resolve();
    };
    port2.postMessage(0);
  });
  return turn;
}

/** Await this in long loops: once a time slice is used up, it lets the page handle input and paint. */
export const breathe = (): Promise<void> | undefined => (now() < sliceEnd ? undefined : nextTask());
