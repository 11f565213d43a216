import { type Bytes, MiB } from '../platform/bytes.js';

/** Gathers chunks into a Blob as they come, so that the browser can move them out of memory. */
export class BlobBuilder {
  readonly #parts: Blob[] = [];
  #chunks: Bytes[] = [];
  #size = 0;

  add(chunk: Bytes): void {
    this.#chunks.push(chunk);
    this.#size += chunk.length;
    if (this.#size < 8 * MiB) return;
    this.#parts.push(new Blob(this.#chunks));
    this.#chunks = [];
    this.#size = 0;
  }

  finish(): Blob {
    return new Blob([...this.#parts, ...this.#chunks]);
  }
}
