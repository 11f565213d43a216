import { type Bytes, type ChunkReader, MiB, openReader } from '../bytes.js';
import { TarhaulError } from '../errors.js';
import { abortable, now } from '../waiting.js';
import type { Prepared } from './request.js';
import { lengthHint, networkError } from './response.js';

const CHECK_MS = 100;
const STALL_TIMEOUT_MS = 60_000;

/** When each origin last had an answer under way, to any job of this page: they share the browser's connections. */
const lastHeard = new Map<string, number>();

/** Thrown for a connection that was given up on purpose. It is no failure. */
export const LET_GO = Symbol();

export interface Watch {
  entry: string;
  signal: AbortSignal;
  stallTimeout: number | undefined;
  /** Asked several times a second. */
  shouldLetGo?(): boolean;
  closed?(): void;
}

/** One request and its body. Its methods throw `LET_GO`, or a `network` or `stalled` error. */
export class Connection {
  readonly opened = now();
  response: Response | undefined;
  readonly #controller = new AbortController();
  readonly signal = this.#controller.signal;
  readonly #watch: Watch;
  readonly #timer = setInterval(() => this.#check(), CHECK_MS);
  readonly #abort = (): void => this.close(this.#watch.signal.reason);
  #reader: ChunkReader | undefined;
  /** Since when the network has been waited for. A slow reader or a pause is no stall. */
  #since = Infinity;
  #ended = false;
  #origin = '';

  constructor(watch: Watch) {
    this.#watch = watch;
    watch.signal.addEventListener('abort', this.#abort);
    if (watch.signal.aborted) this.#abort();
  }

  /** Waits for a step before the body. An app's own function may ignore the signal, so this does not rely on it. */
  wait<T>(step: () => T | PromiseLike<T>): Promise<T> {
    return this.#guard(() => abortable(step(), this.signal));
  }

  async open(from: Prepared | Response): Promise<Response> {
    if ('send' in from) this.#origin = from.url.origin;
    this.response = await this.wait(() => ('send' in from ? from.send(this.signal) : from));
    lastHeard.set(this.#origin, now());
    return this.response;
  }

  /** The next chunk, which is only lent, or `undefined` at the end. */
  async read(): Promise<Bytes | undefined> {
    const { response } = this;
    if (response?.body) this.#reader ??= openReader(response.body, (lengthHint(response) ?? Infinity) > MiB);
    const bytes = await this.#guard(() => this.#reader?.read());
    this.#ended = !bytes;
    return bytes;
  }

  close(reason: unknown = LET_GO): void {
    clearInterval(this.#timer);
    this.#watch.signal.removeEventListener('abort', this.#abort);
    this.#watch.closed?.();
    if (this.#ended) return;
    if (this.response?.body?.locked === false) this.#reader = openReader(this.response.body);
    this.#reader?.close();
    this.#controller.abort(reason);
  }

  async #guard<T>(step: () => T | Promise<T>): Promise<T> {
    this.#since = now();
    try {
      const result = await step();
      // A body that was closed looks as if it had ended.
      this.signal.throwIfAborted();
      return result;
    } catch (cause) {
      throw this.signal.aborted ? this.signal.reason : networkError(this.#watch.entry, cause, !!this.response);
    } finally {
      this.#since = Infinity;
    }
  }

  #check(): void {
    const { entry, stallTimeout = STALL_TIMEOUT_MS, shouldLetGo } = this.#watch;
    if (this.response) lastHeard.set(this.#origin, now());
    // A request without an answer may only be queueing in the browser, behind others that have one.
    const silence = now() - Math.max(this.#since, this.response ? 0 : (lastHeard.get(this.#origin) ?? 0));
    if (shouldLetGo?.()) this.close();
    else if (silence > Math.max(stallTimeout, 2 * CHECK_MS)) {
      this.close(new TarhaulError('stalled', `no byte arrived for ${stallTimeout} ms (stallTimeout).`, { entry }));
    }
  }
}
