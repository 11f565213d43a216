import type { Answer, Task } from './messages.js';
import { workerSource } from './worker-source.js';

/** The worker that hashes for one job. The signal ends it, and so does its first failure. */
export class Thread {
  /** Who waits for its answers, in order. */
  readonly #waiting: ((answer?: Answer) => void)[] = [];
  #worker: Worker | undefined;
  #url: string | undefined;

  constructor(signal: AbortSignal) {
    if (signal.aborted) return;
    signal.addEventListener('abort', () => this.#close());
    try {
      this.#worker = this.#spawn();
    } catch {
      this.#close();
    }
  }

  /** Takes the task's bytes over. Gives `undefined` where there is no worker, or none any more. */
  perform(task: Task): Promise<Answer | undefined> {
    return new Promise((resolve) => {
      if (!this.#worker) return resolve(undefined);
      this.#worker.postMessage(task, [task.bytes.buffer]);
      this.#waiting.push(resolve);
    });
  }

  #spawn(): Worker {
    this.#url = URL.createObjectURL(new Blob([workerSource], { type: 'text/javascript' }));
    const worker = new Worker(this.#url);
    worker.onmessage = ({ data }: MessageEvent<Answer | undefined>) =>
      data ? this.#waiting.shift()?.(data) : this.#close();
    // A CSP's refusal comes as an event, not as an exception.
    worker.onerror = (event) => {
      event.preventDefault();
      this.#close();
    };
    return worker;
  }

  #close(): void {
    this.#worker?.terminate();
    this.#worker = undefined;
    for (const resolve of this.#waiting.splice(0)) resolve();
    if (this.#url) URL.revokeObjectURL(this.#url);
  }
}
