import { type Bytes, concat } from '../../platform/bytes.js';
import { type ChunkReader, openLargeBody, openReader, READ_SIZE } from '../../platform/chunks.js';
import { TarhaulError } from '../../platform/errors.js';
import { after, now, onAbort, sleep } from '../../platform/waiting.js';
import { contentLength, requestedWait } from '../answers/response.js';
import { connectionLost, FinalError, REQUEST_CODES, stalled } from '../failures.js';
import type { Failure } from '../plan/retry.js';
import type { Link } from '../scheduler/link.js';
import type { Network } from '../scheduler/network.js';
import type { Origin, Seat, Ticket } from '../scheduler/origin.js';
import { ERROR_BODY_MS, SHORT_ANSWER, STALL_TIMEOUT_MS } from '../tuning.js';

/** The reason of a request that was closed on purpose. It is no failure. */
export const CLOSED = Symbol('closed');

export interface RequestSettings {
  entry: string;
  network: Network;
  origin: Origin;
  seat: Seat;
  isAside?: boolean;
  /** How often the file has stalled before a first byte. */
  silences?: number;
  /** Its chunks are not only lent. */
  keepsChunks?: boolean;
}

/**
 * One request, from its wait for a slot to its end. Its methods throw `CLOSED`, the job's reason to stop, or a
 * `network` or `stalled` error.
 */
export class Request {
  /** When it went out, and when its response came. */
  sent = Infinity;
  answered = Infinity;
  response: Response | undefined;
  /** The answer has been taken for the file. */
  isAccepted = false;
  /** How long the last read waited for the network. */
  waited = 0;
  readonly #settings: RequestSettings;
  readonly #controller = new AbortController();
  readonly #forgetJob: () => void;
  #ticket: Ticket | undefined;
  #link: Link | undefined;
  #destination: Origin | undefined;
  #reader: ChunkReader | undefined;
  #peeked: Bytes | undefined;
  #received = 0;
  #isLong = false;
  #hasEnded = false;
  #closed: { reason: unknown } | undefined;
  /** Ends the step that is being waited for. An app's own function may ignore the signal. */
  #interrupt: ((reason: unknown) => void) | undefined;
  /** Since when the network has been waited for. A slow reader is no stall. */
  #since = Infinity;
  #cancelTimer: (() => void) | undefined;

  constructor(settings: RequestSettings) {
    const { signal } = settings.network;
    this.#settings = settings;
    this.#forgetJob = onAbort(signal, () => this.close(signal.reason));
    if (signal.aborted) this.#closed = { reason: signal.reason };
  }

  throwIfClosed(): void {
    if (this.#closed) throw this.#closed.reason;
  }

  /** Waits until the scheduler lets it go out. */
  takeSlot(): Promise<void> {
    const { origin, seat, isAside = false } = this.#settings;
    return this.#until((resolve) => {
      const grant = (): void => {
        this.goesBy(origin.link);
        resolve();
      };
      this.#ticket = { seat, isAside, grant };
      origin.enter(this.#ticket);
    });
  }

  /** Counts it among the connections to an origin. Which one may show only once `src` has been called. */
  goesBy(link: Link): void {
    if (!this.#ticket) return;
    link.opened();
    this.#link?.closed(false);
    this.#link = link;
  }

  /** Waits for a step that depends on the network or the app, for as long as a stall may last. */
  async wait<T>(step: () => T | PromiseLike<T>, explain: (cause: unknown) => unknown): Promise<T> {
    this.#since = now();
    if (!this.#cancelTimer) this.#watch();
    try {
      const result = await this.#until<T>((resolve, reject) => Promise.resolve(step()).then(resolve, reject));
      // A body that was closed looks as if it had ended.
      this.throwIfClosed();
      return result;
    } catch (cause) {
      throw this.#closed ? this.#closed.reason : explain(cause);
    } finally {
      this.#since = Infinity;
    }
  }

  /**
   * Takes on the response, and with it the duty to close its body.
   * @param origin The one that it really goes to. Missing for a Response that the app gave.
   */
  async send(
    origin: Origin | undefined,
    send: (signal: AbortSignal) => Promise<Response> | Response,
    explain: (cause: unknown) => unknown,
  ): Promise<Response> {
    for (let wait = origin?.start() ?? 0; wait > 0; wait = origin?.start() ?? 0)
      await sleep(wait, this.#controller.signal);
    this.sent = now();
    this.#destination = origin;
    this.response = await this.wait(() => send(this.#controller.signal), explain);
    this.answered = now();
    this.#heard(contentLength(this.response) ?? 0, this.answered);
    return this.response;
  }

  /** The next chunk, or `undefined` at the end. */
  async read(): Promise<Bytes | undefined> {
    const { response } = this;
    const { entry, keepsChunks } = this.#settings;
    const peeked = this.#peeked;
    this.#peeked = undefined;
    if (peeked?.length) return peeked;
    if (response?.body && !this.#reader) {
      const isLarge = !keepsChunks && (contentLength(response) ?? Infinity) > READ_SIZE;
      this.#reader = isLarge ? openLargeBody(response.body, response.type !== 'default') : openReader(response.body);
    }
    const start = now();
    const bytes = await this.wait(
      () => this.#reader?.read(),
      (cause) => connectionLost(entry, cause),
    );
    const length = bytes?.length ?? 0;
    const time = now();
    // A read that comes back full had its bytes waiting.
    this.waited = length < READ_SIZE ? time - start : 0;
    this.#received += length;
    this.#hasEnded = !bytes;
    this.#heard(this.#received, time);
    this.#link?.trial.received(length, this.waited, this.#link.open, time);
    // An app's own stream may fill the same buffer again.
    return keepsChunks && response?.type === 'default' ? bytes?.slice() : bytes;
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

  /** As `peek`, for a body that is not worth a wait or a failure. Nothing may be read after it. */
  peekBriefly(length: number): Promise<Bytes | undefined> {
    return new Promise((resolve) => {
      const giveUp = (): void => resolve(undefined);
      this.peek(length).then(resolve, giveUp).then(after(ERROR_BODY_MS, giveUp));
    });
  }

  /** Gives up its slot, and its connection unless the body has ended. */
  close(reason: unknown = CLOSED): void {
    const link = this.#link;
    const ticket = this.#ticket;
    this.#abort(reason);
    this.#forgetJob();
    this.#ticket = this.#link = undefined;
    link?.closed(this.#isLong);
    if (link) link.lastWasShort = this.#hasEnded && !this.#isLong;
    if (ticket) this.#settings.origin.leave(ticket);
    // Other jobs may be waiting for its connection.
    for (const review of [...(link?.waiting ?? [])]) review();
  }

  /** What kind of failure it is that one of its steps has thrown. */
  failure(error: unknown): Failure {
    const { response } = this;
    const code = error instanceof TarhaulError && !(error instanceof FinalError) ? error.code : '';
    if (!REQUEST_CODES.includes(code) || this.#settings.network.signal.aborted) return { error, kind: 'final' };
    if (response && ((code === 'http' && !this.isAccepted) || response.type?.startsWith('opaque'))) {
      const retryAfter = requestedWait(response, !!this.#destination?.alwaysSendsRetryAfter);
      return { error, kind: 'refused', status: response.status, retryAfter };
    }
    if (code === 'http' && !response) return { error, kind: 'refused', status: (error as TarhaulError).status };
    if (code === 'stalled') return { error, kind: this.#received ? 'cut' : 'silent' };
    return { error, kind: response ? 'cut' : 'unanswered' };
  }

  #abort(reason: unknown): void {
    if (this.#closed) return;
    this.#closed = { reason };
    this.#cancelTimer?.();
    this.#interrupt?.(reason);
    if (this.#hasEnded) return;
    if (this.response?.body?.locked === false) this.#reader = openReader(this.response.body);
    this.#reader?.close();
    this.#controller.abort(reason);
  }

  #until<T = void>(start: (resolve: (value: T) => void, reject: (reason: unknown) => void) => void): Promise<T> {
    return new Promise((resolve, reject) => {
      this.throwIfClosed();
      this.#interrupt = reject;
      start(resolve, reject);
    });
  }

  #heard(length: number, time: number): void {
    const link = this.#link;
    if (link) link.lastHeard = time;
    if (length <= SHORT_ANSWER || this.#isLong) return;
    this.#isLong = true;
    if (link) link.long++;
  }

  /** Looks for a stall, and again when the next could be due. */
  #watch(): void {
    const { entry, network, silences = 0 } = this.#settings;
    const { stallTimeout = STALL_TIMEOUT_MS } = network.options;
    const timeout = stallTimeout * 2 ** (this.#received ? 0 : silences);
    // A request without an answer may only be queueing in the browser, behind others that are getting bytes.
    const queued = this.response ? 0 : (this.#link?.lastHeard ?? 0);
    const left = timeout - (now() - Math.max(this.#since, queued, network.lastPaused));
    if (left <= 0) this.#abort(stalled(entry, timeout));
    else if (!this.#closed) this.#cancelTimer = after(Math.min(left, stallTimeout), () => this.#watch());
  }
}
