import { type Bytes, MiB } from '../bytes.js';
import { TarhaulError } from '../errors.js';
import type { Item } from '../inputs/item.js';
import type { Waiting } from '../waiting.js';
import { Connection, LET_GO } from './connection.js';
import type { CutDetector } from './firefox.js';
import { Host } from './host.js';
import type { Pace } from './pace.js';
import { type Prepared, prepare, type RequestOptions } from './request.js';
import { checkResponse, networkError } from './response.js';
import { Retry, type RetryOptions } from './retry.js';
import { type Part, partOf, sameVersion, type Version } from './version.js';

export const STALL_TIMEOUT_MS = 60_000;
/** A file that cannot be continued is only started again, for a pause or to make way, if it has no more than this. */
const CHEAP = 32 * MiB;
/** The size of a ranged piece. */
const PIECE = 16 * MiB;

export interface DownloadOptions extends RequestOptions {
  /** How many times in a row a download is tried again without new bytes (5 by default), or more settings. */
  retry?: number | RetryOptions;
  /** Milliseconds without a byte before a download is tried again. 60,000 by default. */
  stallTimeout?: number;
}

/** What the downloads of one job share. */
export interface Network {
  readonly options: DownloadOptions;
  readonly waiting: Waiting;
  readonly pace: Pace;
  readonly hosts: Map<string, Host>;
  readonly paused: boolean;
  /** Whether it matters that the browser buffers what we have not read yet. Ranged pieces put a bound on that. */
  readonly wantsPieces: boolean;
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
  readonly #retry: Retry;
  #request: Prepared | undefined;
  #host = new Host();
  /** The last answer to a Range was of no use. */
  #rangeFailed = false;
  #hopeless = false;
  #inPieces: boolean | 'never' = false;

  constructor(item: Item, receiver: Receiver, network: Network) {
    this.#item = item;
    this.#receiver = receiver;
    this.#network = network;
    this.#retry = new Retry(network.options.retry, network.waiting);
  }

  async run(): Promise<void> {
    const { options, waiting } = this.#network;
    const receiver = this.#receiver;
    const renewable = typeof this.#item.src === 'function';
    for (;;) {
      await receiver.room(() => !!this.#item.response);
      // URLs that are yet to be made count as one host.
      const host = this.#hostOf(this.#item.url?.origin ?? '');
      await waiting.until(() => !this.#network.paused && host.enter(), true);
      this.#host = host;
      const connection = new Connection({
        entry: receiver.label,
        signal: waiting.signal,
        stallTimeout: options.stallTimeout ?? STALL_TIMEOUT_MS,
        shouldLetGo: () => (this.#network.paused || receiver.inTheWay) && this.#canLetGo(),
      });
      connection.signal.onabort = () => receiver.interrupted();
      let fault: unknown;
      try {
        if (await this.#attempt(connection)) return host.succeeded();
      } catch (error) {
        fault = error;
      } finally {
        connection.close();
        host.leave();
      }
      waiting.signal.throwIfAborted();
      receiver.interrupted();
      if (fault === undefined || fault === LET_GO) continue;
      if (!(fault instanceof TarhaulError && this.#mayRetry(fault, connection.response))) throw fault;
      await this.#retry.after(fault, fault.status ? connection.response?.headers : undefined, host, renewable);
    }
  }

  #hostOf(origin: string): Host {
    const { hosts } = this.#network;
    const host = hosts.get(origin) ?? new Host();
    hosts.set(origin, host);
    return host;
  }

  get #repeatable(): boolean {
    return !this.#item.response && this.#request?.repeatable !== false;
  }

  #canLetGo(): boolean {
    const { version, handedOn, bytes } = this.#receiver;
    return this.#repeatable && (!!version?.etag || (!handedOn && bytes <= CHEAP));
  }

  #mayRetry({ code }: TarhaulError, response: Response | undefined): boolean {
    const { version, handedOn } = this.#receiver;
    const passing = /^(http|network|stalled)$/.test(code) && !response?.type.startsWith('opaque');
    return passing && !this.#hopeless && this.#repeatable && (!handedOn || !!version?.etag);
  }

  /** Resolves with whether the file is complete. */
  async #attempt(connection: Connection): Promise<boolean> {
    const { src = '', response: given } = this.#item;
    const receiver = this.#receiver;
    const { label } = receiver;
    const source = typeof src === 'function' ? await connection.wait(src) : src;
    const request = given ? undefined : prepare(source, label, this.#network.options, this.#item.url);
    this.#request = request;
    const ownRange = !request?.repeatable || request.headers.has('range');
    const ranged = !!request && !ownRange && this.#askForRange(request);
    connection.origin = request?.url.origin ?? '';
    const response = await connection.open((signal) => given ?? (request as Prepared).send(signal));

    if (!ranged || response.status !== 416) checkResponse(response, label);
    const part = response.ok ? partOf(response, ownRange) : undefined;
    // A whole body is only skipped through where the file cannot start again: it costs as much, and trusts more.
    const continues = !!part && sameVersion(receiver.version, part) && (!!part.end || receiver.handedOn);
    const usable =
      part &&
      (continues ? part.start <= receiver.bytes : !part.start && (part.etag || part.end === part.length || !part.end));
    this.#rangeFailed = !usable;
    if (!usable || (!continues && receiver.version)) this.#inPieces = 'never';
    if (!usable) {
      if (ranged) return false;
      throw new TarhaulError('http', 'the server sent only a part of the file.', { entry: label, status: 206 });
    }
    if (!continues) {
      if (receiver.handedOn) {
        const message = 'it changed on the server after its start had gone into the archive. Try again.';
        this.#hopeless = true;
        throw new TarhaulError('network', message, { entry: label });
      }
      if (!(await receiver.begin(response, part, request?.url))) return true;
    }
    return this.#receive(connection, part);
  }

  /** Adds a Range where the bytes so far can be continued, or where the file should come in pieces. */
  #askForRange({ headers, url }: Prepared): boolean {
    const { version, bytes, tail } = this.#receiver;
    // Where pieces are likely, asking for one at once spares the bytes that a closed request leaves unread.
    const large = version ? !!version.etag && (version.length ?? 0) - bytes > 2 * PIECE : this.#host.servesPieces;
    this.#inPieces ||= large && this.#network.wantsPieces && this.#outlasts(url, headers);
    // No range can start at the end, so a file that only lacks its closing word is asked for its last byte again.
    const from = version?.etag ? Math.max(0, Math.min(bytes - tail.length, (version.length ?? Infinity) - 1)) : 0;
    const inPieces = this.#inPieces === true;
    // To a second origin, a refused Range looks like any other network error.
    if (!(from || inPieces) || this.#rangeFailed || (version?.foreign && this.#retry.lastChance)) return false;
    headers.set('range', `bytes=${from}-${inPieces ? from + PIECE - 1 : ''}`);
    // A simple Range needs no preflight, but If-Range does. The answer's ETag is checked either way.
    if (version?.etag && !version.foreign) headers.set('if-range', version.etag);
    return true;
  }

  /** One long request outlives a signature or a token that expires meanwhile. Many short ones would not. */
  #outlasts(url: URL, headers: Headers): boolean {
    return (
      typeof this.#item.src === 'function' || !(headers.has('authorization') || /[\w%+-]{20}|expir/i.test(url.href))
    );
  }

  async #receive(connection: Connection, part: Part): Promise<boolean> {
    const receiver = this.#receiver;
    const { pace, wantsPieces } = this.#network;
    const request = this.#request;
    const before = receiver.bytes;
    const length = part.length ?? 0;
    const divisible =
      wantsPieces &&
      !this.#inPieces &&
      part.etag &&
      (part.end || connection.response?.headers.get('accept-ranges') === 'bytes') &&
      request &&
      this.#outlasts(request.url, request.headers);
    this.#host.servesPieces = length > 2 * PIECE && this.#inPieces === true;

    let position = part.start;
    for (let bytes = await connection.read(); bytes; bytes = await connection.read()) {
      const overlap = Math.max(0, receiver.bytes - position);
      // A second origin may hide that it stores the file compressed, and WebKit then hands over a range of it undecoded.
      const { tail } = receiver;
      const differs = (byte: number, index: number): boolean =>
        byte !== (bytes?.[overlap - tail.length + index] ?? byte);
      if (overlap && part.end && tail.some(differs)) {
        this.#rangeFailed = true;
        this.#inPieces = 'never';
        return false;
      }
      const fresh = bytes.subarray(overlap);
      position += bytes.length;
      if (part.end && position > part.end) {
        throw new TarhaulError('size-mismatch', 'the server sent more than its Content-Range names.', {
          entry: receiver.label,
        });
      }
      if (!fresh.length) continue;
      await receiver.write(fresh);
      this.#retry.reached(receiver.bytes);
      if (divisible && pace.behind && length - position > 2 * PIECE) {
        this.#inPieces = this.#host.servesPieces = true;
        return false;
      }
      await receiver.room(() => !this.#canLetGo());
    }
    const short =
      position < (part.end ?? (part.exact ? length : before)) ||
      (!!part.end && position < length && position <= before);
    const encoded = !part.end && part.length && position !== length;
    if (
      short ||
      (encoded && request && (await this.#network.detectCut?.(request.url.href, connection.opened, length)))
    ) {
      throw networkError(receiver.label, undefined, true);
    }
    return !part.end || position === length;
  }
}
