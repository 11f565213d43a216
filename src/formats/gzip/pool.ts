import { type Bytes, MiB } from '../../platform/bytes.js';
import { ignore } from '../../platform/errors.js';
import { breathe } from '../../platform/waiting.js';
import { deflateTask, type Task } from './task.js';
import { workerSource } from './worker-source.js';

/** Each worker takes some 15 MiB, and four of them outrun most networks. */
const MOST_WORKERS = 4;
/** Less than this is compressed in about the time that a worker takes to start. */
const WORTH_A_WORKER = MiB;

/** Compresses tasks in workers, or on this thread where a CSP or the platform allows none. The signal ends them. */
export class Pool {
  readonly size = Math.min(MOST_WORKERS, globalThis.navigator?.hardwareConcurrency || 1);
  /** For each worker, who waits for its answers, in order. */
  readonly #workers = new Map<Worker, ((output?: Bytes) => void)[]>();
  readonly #signal: AbortSignal;
  #url: string | undefined;
  #closed: boolean;
  #bytesGiven = 0;
  /** This thread takes one task at a time: the slices of many would add up to a long task. */
  #queue: Promise<void> = Promise.resolve();

  constructor(signal: AbortSignal) {
    this.#signal = signal;
    this.#closed = signal.aborted;
    signal.addEventListener('abort', () => this.#close());
  }

  async deflate(task: Task): Promise<Bytes> {
    this.#bytesGiven += task.bytes.length;
    const worker = this.#bytesGiven < WORTH_A_WORKER ? undefined : this.#leastBusy();
    const output = await new Promise<Bytes | undefined>((resolve) => {
      if (!worker) return resolve(undefined);
      this.#workers.get(worker)?.push(resolve);
      worker.postMessage(task);
    });
    return output ?? this.#deflateHere(task);
  }

  #deflateHere(task: Task): Promise<Bytes> {
    const pause = async (): Promise<void> => {
      await breathe();
      this.#signal.throwIfAborted();
    };
    const output = this.#queue.then(pause).then(() => deflateTask(task, pause));
    this.#queue = output.then(ignore, ignore);
    return output;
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
    worker.onmessage = ({ data }: MessageEvent<Bytes | undefined>) => this.#workers.get(worker)?.shift()?.(data);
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
