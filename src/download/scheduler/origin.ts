import { now } from '../../platform/waiting.js';

/** How many successes at the limit raise it by one, for each request that it allows. */
const GROWTH = 4;

/** One link that can be used again may be an exception. */
const WITNESSES = 2;

/** How hard one job may press one origin. The limit halves when it pushes back, and creeps up with every success. */
export class Origin {
  /** Downloads that it has completed. */
  served = 0;
  /** Whether it has answered any request in a way that the page could read. */
  answered = false;
  /** Requests under way. */
  active = 0;
  /** Large files' URLs that have worked more than once. */
  readonly #reused = new Set<string>();
  #limit = Infinity;
  #lowered = 0;
  #notBefore = 0;

  /** Whether one more request may go out now. */
  get hasRoom(): boolean {
    return this.active + 1 <= this.#limit && now() >= this.#notBefore;
  }

  noteReused({ href }: URL): void {
    this.#reused.add(href);
  }

  /** Whether its neighbours in one folder show that this link is good for more than one request. */
  seemsReusable(url: URL): boolean {
    const folder = new URL('.', url).href;
    return !url.search && [...this.#reused].filter((href) => href.startsWith(folder)).length >= WITNESSES;
  }

  succeeded(): void {
    this.served++;
    this.#limit += 1 / (GROWTH * this.#limit);
  }

  /** It has turned away a request that went out at `sent`. */
  backOff(milliseconds: number, sent: number): void {
    // The requests that were under way together are refused together, and count once.
    if (sent >= this.#lowered) {
      this.wasCrowded(Math.min(this.#limit, this.active + 1));
      this.#lowered = now();
    }
    this.#notBefore = Math.max(this.#notBefore, now() + milliseconds);
  }

  /** This many requests at once were too many. */
  wasCrowded(count: number): void {
    this.#limit = Math.max(1, Math.min(this.#limit, count / 2));
  }
}
