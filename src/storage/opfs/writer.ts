import type { Answer, Task } from './messages.js';
import { workerSource } from './worker-source.js';

const NO_WORKER = 'its worker did not run. A Content Security Policy must allow "worker-src blob:"';

/** Writes files in a worker, one at a time: only there can a file be written without a copy. */
export class Writer {
  readonly #url = URL.createObjectURL(new Blob([workerSource], { type: 'text/javascript' }));
  #worker: Worker | undefined;
  #failure: Error | undefined;

  /** Resolves with the file, once it is closed, and gives the task its chunks back. */
  async write(task: Task): Promise<File> {
    if (this.#failure) throw this.#failure;
    const places = task.chunks.map(({ byteOffset, length }) => ({ byteOffset, length }));
    const worker = this.#start();
    const { buffer, file, error } = await new Promise<Answer>((resolve, reject) => {
      worker.onmessage = ({ data }: MessageEvent<Answer>) => resolve(data);
      // A CSP's refusal comes as an event, not as an exception.
      worker.onerror = (event) => {
        event.preventDefault();
        this.#failure = new Error(NO_WORKER);
        reject(this.#failure);
      };
      worker.postMessage(task, task.chunks[0] ? [task.chunks[0].buffer] : []);
    });
    for (const [index, { byteOffset, length }] of places.entries()) {
      task.chunks[index] = new Uint8Array(buffer as ArrayBuffer, byteOffset, length);
    }
    if (error) throw new DOMException(error.message, error.name);
    return file as File;
  }

  close(): void {
    this.#worker?.terminate();
    URL.revokeObjectURL(this.#url);
  }

  #start(): Worker {
    try {
      this.#worker ??= new Worker(this.#url);
      return this.#worker;
    } catch (cause) {
      throw new Error(NO_WORKER, { cause });
    }
  }
}
