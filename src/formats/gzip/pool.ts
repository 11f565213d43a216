import { type Bytes, concat } from '../../platform/bytes.js';
import { breathe } from '../../platform/waiting.js';
import { deflateTask, type Task } from './deflate.js';
import { workerSource } from './worker-source.js';

/** Each worker takes some 15 MiB, and four of them outrun most networks. */
const MOST_WORKERS = 4;

/** Compresses tasks in workers, or on this thread where a CSP or the platform allows none. */
export class Pool {
  readonly size = Math.min(MOST_WORKERS, globalThis.navigator?.hardwareConcurrency || 1);
  /** For each worker, who waits for its answers, in order. */
  readonly #workers = new Map<Worker, ((output?: Bytes) => void)[]>();
  readonly #signal: AbortSignal;
  #url: string | undefined;
  #closed = false;

  constructor(signal: AbortSignal) {
    this.#signal = signal;
    signal.addEventListener('abort', () => this.#close());
  }

  /** @param alone No other task will follow, so a worker is not worth its start. */
  async deflate(task: Task, alone: boolean): Promise<Bytes> {
    const worker = alone ? undefined : this.#leastBusy();
    const output = await new Promise<Bytes | undefined>((resolve) => {
      if (!worker) return resolve(undefined);
      this.#workers.get(worker)?.push(resolve);
      worker.postMessage(task);
    });
    return output ?? this.#deflateHere(task);
  }

  async #deflateHere(task: Task): Promise<Bytes> {
    const output: Bytes[] = [];
    this.#signal.throwIfAborted();
    for (const chunks of deflateTask(task)) {
      output.push(...chunks);
      await breathe();
      this.#signal.throwIfAborted();
    }
    return concat(output);
  }

  #leastBusy(): Worker | undefined {
    try {
      if (!this.#closed && this.#workers.size < this.size) return this.#spawn();
    } catch {
      this.#close();
    }
    return [...this.#workers].sort(([, a], [, b]) => a.length - b.length)[0]?.[0];
  }

  #spawn(): Worker {
    this.#url ??= URL.createObjectURL(new Blob([workerSource], { type: 'text/javascript' }));
    const worker = new Worker(this.#url);
    this.#workers.set(worker, []);
    worker.onmessage = ({ data }: MessageEvent<Bytes>) => this.#workers.get(worker)?.shift()?.(data);
    // A CSP's refusal comes as an event, not as an exception.
    worker.onerror = (event) => {
      event.preventDefault();
      this.#close();
    };
    return worker;
  }

  /** Ends the workers, and hands their tasks back to this thread. */
  #close(): void {
    this.#closed = true;
    for (const [worker, waiting] of this.#workers) {
      worker.terminate();
      for (const resolve of waiting) resolve();
    }
    this.#workers.clear();
    if (this.#url) URL.revokeObjectURL(this.#url);
  }
}
