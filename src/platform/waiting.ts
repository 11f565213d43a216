import { ignore } from './errors.js';

/** How long our code may run before the page gets a turn. Well under the 50 ms of a long task. */
const SLICE_MS = 12;

export const now = (): number => performance.now();

/** A longer delay would overflow, and fire at once. */
const LONGEST_TIMER_MS = 2 ** 31 - 1;

/**
 * Calls `callback` after a delay, and gives a function that cancels that.
 * @param keepsAlive False lets a Node process end meanwhile.
 */
export function after(milliseconds: number, callback: () => void, keepsAlive = true): () => void {
  const timer = setTimeout(callback, Math.min(LONGEST_TIMER_MS, Math.ceil(milliseconds)));
  if (!keepsAlive) (timer as { unref?(): void }).unref?.();
  return () => clearTimeout(timer);
}

const abortListeners = new WeakMap<AbortSignal, Set<() => void>>();

/** Gives a function that removes the listener. An EventTarget would search all of its listeners for each one. */
export function onAbort(signal: AbortSignal, listener: () => void): () => void {
  const listeners = abortListeners.get(signal) ?? new Set();
  if (!abortListeners.has(signal)) {
    abortListeners.set(signal, listeners);
    signal.addEventListener('abort', () => {
      for (const each of listeners) each();
      listeners.clear();
    });
  }
  listeners.add(listener);
  return () => listeners.delete(listener);
}

/** Settles as `promise` does, or rejects as soon as `signal` aborts. */
export function abortable<T>(promise: T | PromiseLike<T>, signal: AbortSignal): Promise<T> {
  return new Promise((resolve, reject) => {
    const abort = (): void => reject(signal.reason);
    if (signal.aborted) abort();
    Promise.resolve(promise).then(resolve, reject).finally(onAbort(signal, abort));
  });
}

/** Sets no timer for no time: a tab that has long been hidden gets one a minute. */
export async function sleep(milliseconds: number, signal?: AbortSignal): Promise<void> {
  if (milliseconds <= 0) return;
  let cancel = ignore;
  const slept = new Promise<void>((resolve) => {
    cancel = after(milliseconds, resolve);
  });
  await (signal ? abortable(slept, signal).finally(cancel) : slept);
}

interface Waiter {
  condition(): unknown;
  resolve(): void;
}

/** Where a few parts wait for one thing to change. Aborting the signal ends every wait. */
export class Waiting {
  readonly signal: AbortSignal;
  readonly #waiters = new Set<Waiter>();

  constructor(signal: AbortSignal) {
    this.signal = signal;
  }

  /** Resolves once `condition` holds. It is not called again after that, so it may claim what it waited for. */
  async until(condition: () => unknown): Promise<void> {
    const { signal } = this;
    signal.throwIfAborted();
    if (condition()) return;
    let forget = ignore;
    await new Promise<void>((resolve, reject) => {
      this.#waiters.add({ condition, resolve });
      forget = onAbort(signal, () => reject(signal.reason));
    });
    forget();
  }

  /** Looks at every condition again, oldest first. */
  changed(): void {
    if (this.signal.aborted) this.#waiters.clear();
    for (const waiter of this.#waiters) {
      if (waiter.condition()) {
        this.#waiters.delete(waiter);
        waiter.resolve();
      }
    }
  }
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
