import { type Bytes, concat, MiB } from '../platform/bytes.js';
import { type ChunkReader, openReader } from '../platform/chunks.js';
import { TarhaulError } from '../platform/errors.js';
import { abortable, now } from '../platform/waiting.js';
import { contentLength } from './answers/response.js';
import { connectionLost } from './failures.js';

const CHECK_MS = 100;
const STALL_TIMEOUT_MS = 60_000;

/** When each origin last sent something, to any job of this page: they share the browser's connections. */
const lastHeard = new Map<string, number>();

/** The reason of a connection that was closed on purpose. It is no failure. */
export const CLOSED = Symbol('closed');

export interface ConnectionSettings {
  entry: string;
  signal: AbortSignal;
  stallTimeout: number | undefined;
  /** While this holds, silence is no stall. */
  isPaused(): boolean;
}

/** One request and its body. Its methods throw `CLOSED`, the signal's reason, or a `network` or `stalled` error. */
export class Connection {
  readonly opened = now();
  response: Response | undefined;
  /** When the response came. */
  answered = 0;
  readonly #controller = new AbortController();
  readonly signal = this.#controller.signal;
  readonly #settings: ConnectionSettings;
  readonly #timer = setInterval(() => this.#checkForStall(), CHECK_MS);
  readonly #abort = (): void => this.close(this.#settings.signal.reason);
  #reader: ChunkReader | undefined;
  #peeked: Bytes | undefined;
  /** Since when the network has been waited for. A slow reader is no stall. */
  #since = Infinity;
  #ended = false;
  #origin = '';

  constructor(settings: ConnectionSettings) {
    this.#settings = settings;
    settings.signal.addEventListener('abort', this.#abort);
    if (settings.signal.aborted) this.#abort();
  }

  /** Waits for a step before the body. An app's own function may ignore the signal, so this does not rely on it. */
  wait<T>(step: () => T | PromiseLike<T>, explain: (cause: unknown) => unknown): Promise<T> {
    return this.#guard(() => abortable(step(), this.signal), explain);
  }

  /** Takes on the response, and with it the duty to close its body. */
  async open(
    origin: string,
    send: (signal: AbortSignal) => Promise<Response> | Response,
    explain: (cause: unknown) => unknown,
  ): Promise<Response> {
    this.#origin = origin;
    this.response = await this.wait(() => send(this.signal), explain);
    this.answered = now();
    lastHeard.set(origin, this.answered);
    return this.response;
  }

  /** The next chunk, which is only lent, or `undefined` at the end. */
  async read(): Promise<Bytes | undefined> {
    const { response } = this;
    const peeked = this.#peeked;
    this.#peeked = undefined;
    if (peeked?.length) return peeked;
    if (response?.body) this.#reader ??= openReader(response.body, (contentLength(response) ?? Infinity) > MiB);
    const bytes = await this.#guard(
      () => this.#reader?.read(),
      (cause) => connectionLost(this.#settings.entry, cause),
    );
    lastHeard.set(this.#origin, now());
    this.#ended = !bytes;
    return bytes;
  }

  /** The next `length` bytes or more, or fewer at the end. They are still there for `read`. */
  async peek(length: number): Promise<Bytes> {
    let head: Bytes = new Uint8Array();
    while (head.length < length) {
      const bytes = await this.read();
      if (!bytes) break;
      head = concat([head, bytes]);
    }
    this.#peeked = head;
    return head;
  }

  close(reason: unknown = CLOSED): void {
    clearInterval(this.#timer);
    this.#settings.signal.removeEventListener('abort', this.#abort);
    if (this.#ended) return;
    if (this.response?.body?.locked === false) this.#reader = openReader(this.response.body);
    this.#reader?.close();
    this.#controller.abort(reason);
  }

  async #guard<T>(step: () => T | Promise<T>, explain: (cause: unknown) => unknown): Promise<T> {
    this.#since = now();
    try {
      const result = await step();
      // A body that was closed looks as if it had ended.
      this.signal.throwIfAborted();
      return result;
    } catch (cause) {
      throw this.signal.aborted ? this.signal.reason : explain(cause);
    } finally {
      this.#since = Infinity;
    }
  }

  #checkForStall(): void {
    const { entry, stallTimeout = STALL_TIMEOUT_MS, isPaused } = this.#settings;
    if (isPaused() && this.#since < Infinity) this.#since = now();
    // A request without an answer may only be queueing in the browser, behind others that are getting bytes.
    const silence = now() - Math.max(this.#since, this.response ? 0 : (lastHeard.get(this.#origin) ?? 0));
    if (silence > Math.max(stallTimeout, 2 * CHECK_MS)) {
      this.close(new TarhaulError('stalled', `no byte arrived for ${stallTimeout} ms (stallTimeout).`, { entry }));
    }
  }
}
