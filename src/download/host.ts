import { now } from '../waiting.js';

/** How hard one job may press one origin. The limit halves when it pushes back, and creeps up with every success. */
export class Host {
  /** Downloads that it has completed. */
  served = 0;
  /** Its last file was large and came in ranged pieces, so the next is asked for that way from the start. */
  servesPieces = false;
  #active = 0;
  #limit = Infinity;
  #notBefore = 0;

  /** Takes a place for one request, if there is one now. */
  enter(): boolean {
    if (this.#active + 1 > this.#limit || now() < this.#notBefore) return false;
    this.#active++;
    return true;
  }

  leave(): void {
    this.#active--;
  }

  succeeded(): void {
    this.served++;
    this.#limit += 0.25 / this.#limit;
  }

  backOff(milliseconds: number): void {
    // The requests that were under way together are refused together, and count once.
    if (now() >= this.#notBefore) this.#limit = Math.max(1, Math.min(this.#limit, this.#active + 1) / 2);
    this.#notBefore = Math.max(this.#notBefore, now() + milliseconds);
  }
}
