import type { HashName } from '../../inputs/integrity.js';
import type { Bytes } from '../../platform/bytes.js';
import { ignore } from '../../platform/errors.js';
import type { Hash } from './hash.js';
import { scriptHash } from './script-hash.js';
import { workerHash } from './worker-hash.js';

/** Enough to be worth a message. An entry of less takes this thread a few milliseconds, and starts no worker. */
const BATCH = 256 * 1024;

/** Copies one entry's lent bytes into batches, and has them hashed in order while the next ones arrive. */
export class Batches {
  readonly #algorithm: HashName;
  readonly #signal: AbortSignal;
  #buffer: Bytes = new Uint8Array();
  #length = 0;
  /** Resolves once all that was sent is hashed. The first batch chooses the hash: a state cannot move to the other. */
  #hashed: Promise<Hash> | undefined;

  constructor(algorithm: HashName, signal: AbortSignal) {
    this.#algorithm = algorithm;
    this.#signal = signal;
  }

  /** A full batch waits for the one before it, so an entry has two under way at most. */
  add(bytes: Uint8Array): Promise<void> | undefined {
    this.#append(bytes);
    if (this.#length < BATCH) return undefined;
    const room = this.#hashed?.then(ignore);
    // The caller may fail in another way before it gets to wait.
    room?.catch(ignore);
    this.send();
    return room;
  }

  /** Of the bytes so far. */
  async digest(): Promise<Uint8Array> {
    if (this.#hashed) return (await (this.#length ? this.send() : this.#hashed)).digest();
    // The bytes stay, since more may follow and make the entry worth the worker.
    const hash = scriptHash(this.#algorithm, this.#signal);
    await hash.update(this.#buffer.slice(0, this.#length));
    return hash.digest();
  }

  #append(bytes: Uint8Array): void {
    const length = this.#length + bytes.length;
    if (length > this.#buffer.length) {
      const grown = new Uint8Array(Math.max(length, 2 * this.#length));
      grown.set(this.#buffer.subarray(0, this.#length));
      this.#buffer = grown;
    }
    this.#buffer.set(bytes, this.#length);
    this.#length = length;
  }

  /** Has the bytes so far hashed, by the worker where there is one. */
  send(): Promise<Hash> {
    const batch = this.#buffer.subarray(0, this.#length);
    this.#buffer = new Uint8Array();
    this.#length = 0;
    this.#hashed = (this.#hashed ?? this.#open()).then(async (hash) => {
      await hash.update(batch);
      return hash;
    });
    // An attempt that is dropped never asks for its digest.
    this.#hashed.catch(ignore);
    return this.#hashed;
  }

  async #open(): Promise<Hash> {
    return (await workerHash(this.#algorithm, this.#signal)) ?? scriptHash(this.#algorithm, this.#signal);
  }
}
