import { type Bytes, MiB } from '../bytes.js';
import { engine } from '../engine.js';
import { TarhaulError } from '../errors.js';
import type { Item } from '../inputs/item.js';
import type { Waiting } from '../waiting.js';
import { Connection, LET_GO } from './connection.js';
import type { CutDetector } from './firefox.js';
import { Host } from './host.js';
import type { Pace } from './pace.js';
import { isLong, Pieces } from './pieces.js';
import { type Prepared, prepare, type RequestOptions } from './request.js';
import { checkResponse, networkError } from './response.js';
import { Retry, type RetryOptions } from './retry.js';
import { canStart, contradicts, type Part, partOf, sameVersion, type Version } from './version.js';

/** A file that cannot be continued is only started again, for a pause or to make way, if it has no more than this. */
const CHEAP = 32 * MiB;
/** Thrown where no retry can help, because a stream holds the start of another version. */
const CHANGED = Symbol();

/** Firefox and WebKit go on downloading into memory while a body is not being read. Chromium stops at a bound. */
const buffersAll = (): boolean => /^[FW]/.test(engine() ?? '');

export interface DownloadOptions extends RequestOptions {
  /** How many times in a row a download is tried again without new bytes (5 by default), or more settings. */
  retry?: number | RetryOptions;
  /** Milliseconds without a byte before a download is tried again. 60,000 by default. */
  stallTimeout?: number;
  /** Keeps the downloaded bytes across a failure, a reload or a crash, for 7 days. The same call again carries on. */
  resumeKey?: string;
}

/** What the downloads of one job share. */
export interface Network {
  readonly options: DownloadOptions;
  readonly waiting: Waiting;
  readonly pace: Pace;
  readonly hosts: Map<string, Host>;
  readonly paused: boolean;
  readonly detectCut: CutDetector | undefined;
}

/** Where a download's bytes go. */
export interface Receiver {
  readonly label: string;
  readonly bytes: number;
  /** The version that those bytes are of. */
  readonly version: Version | undefined;
  /** The last few of them, where the file comes from another origin. */
  readonly tail: Bytes;
  /** Some have gone into a stream, so the file cannot start again. */
  readonly handedOn: boolean;
  /** It is not being read, and its connection may be the one that the front entry needs. */
  readonly inTheWay: boolean;
  /** The file starts, or starts again, with this response. Resolves with whether it is wanted. */
  begin(response: Response, version: Version, requested: URL | undefined): Promise<boolean>;
  /** The bytes are only lent. */
  write(bytes: Bytes): Promise<void>;
  /** Waits until more bytes are wanted. `stuck` tells whether it holds a connection that it cannot give up. */
  room(stuck?: () => boolean): Promise<void>;
  /** The connection has gone before the end. */
  interrupted(): void;
}

/** One entry's HTTP: as many requests as it takes to get every byte of one version of the file. */
export class Download {
  readonly #item: Item;
  readonly #receiver: Receiver;
  readonly #network: Network;
  readonly #host: Host;
  readonly #retry: Retry;
  readonly #pieces: Pieces;
  #request: Prepared | undefined;
  /** The last answer to a Range was of no use. */
  #rangeFailed = false;

  constructor(item: Item, receiver: Receiver, network: Network) {
    const { hosts, options, waiting } = network;
    // URLs that are yet to be made count as one host.
    const origin = item.url?.origin ?? '';
    const renewable = typeof item.src === 'function';
    this.#item = item;
    this.#receiver = receiver;
    this.#network = network;
    this.#host = hosts.get(origin) ?? new Host();
    hosts.set(origin, this.#host);
    this.#retry = new Retry(options.retry, waiting, this.#host, renewable);
    this.#pieces = new Pieces(!!options.resumeKey || buffersAll(), this.#host, renewable);
  }

  async run(): Promise<void> {
    const network = this.#network;
    const receiver = this.#receiver;
    const { options, waiting } = network;
    for (;;) {
      await receiver.room(() => !!this.#item.response);
      await waiting.until(() => !network.paused && this.#host.enter(), true);
      const connection = new Connection({
        entry: receiver.label,
        signal: waiting.signal,
        stallTimeout: options.stallTimeout,
        shouldLetGo: () => (network.paused || receiver.inTheWay ? this.#canLetGo() : this.#goesIntoPieces()),
        closed: () => receiver.interrupted(),
      });
      let fault: unknown = LET_GO;
      try {
        if (await this.#attempt(connection)) return this.#host.succeeded();
      } catch (error) {
        fault = error;
      } finally {
        connection.close();
        this.#host.leave();
      }
      waiting.signal.throwIfAborted();
      if (fault === LET_GO) continue;
      if (fault === CHANGED) {
        const message = 'it changed on the server after its start had gone into the archive. Try again.';
        throw new TarhaulError('network', message, { entry: receiver.label });
      }
      if (!(fault instanceof TarhaulError && this.#mayRetry(fault, connection.response))) throw fault;
      await this.#retry.after(fault, fault.status ? connection.response?.headers : undefined);
    }
  }

  get #repeatable(): boolean {
    return !this.#item.response && this.#request?.repeatable !== false;
  }

  #canLetGo(): boolean {
    const { version, handedOn, bytes } = this.#receiver;
    return this.#repeatable && (!!version?.etag || (!handedOn && bytes <= CHEAP));
  }

  #goesIntoPieces(): boolean {
    const { version, bytes } = this.#receiver;
    return this.#pieces.possible && this.#network.pace.behind && isLong(version?.length, bytes) && this.#pieces.start();
  }

  #mayRetry({ code }: TarhaulError, response: Response | undefined): boolean {
    const { version, handedOn } = this.#receiver;
    const passing = /^(http|network|stalled)$/.test(code) && !response?.type.startsWith('opaque');
    return passing && this.#repeatable && (!handedOn || !!version?.etag);
  }

  /** Resolves with whether the file is complete. */
  async #attempt(connection: Connection): Promise<boolean> {
    const { src = '', response: given, url } = this.#item;
    const receiver = this.#receiver;
    const { label } = receiver;
    const source = typeof src === 'function' ? await connection.wait(src) : src;
    const request = given ? undefined : prepare(source, label, this.#network.options, url);
    this.#request = request;
    const ownRange = !request?.repeatable || request.headers.has('range');
    const ranged = !!request && !ownRange && this.#askForRange(request);
    const response = await connection.open(request ?? (given as Response));
    if (!ranged || response.status !== 416) checkResponse(response, label);

    const part = response.ok ? partOf(response, ownRange) : undefined;
    // A whole body is only skipped through where the file cannot start again: that costs as much, and trusts more.
    const continues = !!part && sameVersion(receiver.version, part) && (!!part.end || receiver.handedOn);
    if (!part || !(continues ? part.start <= receiver.bytes : canStart(part))) {
      if (ranged) return this.#distrustRanges();
      throw new TarhaulError('http', 'the server sent only a part of the file.', { entry: label, status: 206 });
    }
    this.#rangeFailed = false;
    if (!continues) {
      if (receiver.handedOn) throw CHANGED;
      if (receiver.version) this.#pieces.giveUp();
      if (!(await receiver.begin(response, part, request?.url))) return true;
    }
    this.#pieces.answered(request, response, part);
    return this.#receive(connection, part);
  }

  /** Adds a Range where the bytes so far can be continued, or where the file should come in pieces. */
  #askForRange(request: Prepared): boolean {
    const { version, bytes, tail } = this.#receiver;
    // No range can start at the end, so a file that only lacks its closing word is asked for its last byte again.
    const from = version?.etag ? Math.max(0, Math.min(bytes - tail.length, (version.length ?? Infinity) - 1)) : 0;
    const last = this.#pieces.lastByte(from, request, version);
    // To a second origin, a refused Range looks like any other network error.
    if (!(from || last) || this.#rangeFailed || (version?.foreign && this.#retry.lastChance)) return false;
    request.headers.set('range', `bytes=${from}-${last}`);
    // A simple Range needs no preflight, but If-Range does. The answer's ETag is checked either way.
    if (version?.etag && !version.foreign) request.headers.set('if-range', version.etag);
    return true;
  }

  #distrustRanges(): false {
    this.#rangeFailed = true;
    this.#pieces.giveUp();
    return false;
  }

  async #receive(connection: Connection, part: Part): Promise<boolean> {
    const receiver = this.#receiver;
    const network = this.#network;
    const before = receiver.bytes;
    let position = part.start;
    for (let bytes = await connection.read(); bytes; bytes = await connection.read()) {
      const overlap = Math.max(0, receiver.bytes - position);
      if (overlap && part.end && contradicts(bytes, overlap, receiver.tail)) return this.#distrustRanges();
      position += bytes.length;
      if (position > (part.end ?? Infinity)) return this.#overran();
      if (overlap >= bytes.length) continue;
      await receiver.write(bytes.subarray(overlap));
      this.#retry.reached(receiver.bytes);
      if (this.#goesIntoPieces()) return false;
      // What would otherwise pile up in the browser's memory is better off in the spool.
      const piles = !part.end && !this.#pieces.possible && isLong(part.length, position) && buffersAll();
      if (!piles || network.paused) await receiver.room(() => !this.#canLetGo());
    }
    const { end, length = 0, exact } = part;
    const short = end
      ? position < end || (position < length && position <= before)
      : position < (exact ? length : before);
    const encoded = !end && length && position !== length;
    if (short || (encoded && (await network.detectCut?.(this.#request?.url.href ?? '', connection.opened, length)))) {
      throw networkError(receiver.label, undefined, true);
    }
    return !end || position === length;
  }

  #overran(): never {
    const message = 'the server sent more than its Content-Range names.';
    throw new TarhaulError('size-mismatch', message, { entry: this.#receiver.label });
  }
}
