import { MiB } from '../bytes.js';
import type { Host } from './host.js';
import type { Prepared } from './request.js';
import type { Part, Version } from './version.js';

const PIECE = 16 * MiB;

/** Whether so much is left of a file that the browser should not be left to buffer it. */
export const isLong = (length: number | undefined, position: number): boolean =>
  (length ?? Infinity) - position > 2 * PIECE;

/**
 * Decides when one download comes in ranged pieces. They bound what the browser buffers while the network is the
 * faster side, at the price of a round trip each.
 */
export class Pieces {
  #state: 'whole' | 'pieces' | 'never';
  #possible = false;
  readonly #host: Host;
  readonly #renewable: boolean;

  /** @param renewable Every request gets a fresh URL. */
  constructor(wanted: boolean, host: Host, renewable: boolean) {
    this.#state = wanted ? 'whole' : 'never';
    this.#host = host;
    this.#renewable = renewable;
  }

  /** The last byte that the next request should ask for, or '' for all the rest. */
  lastByte(from: number, request: Prepared, version: Version | undefined): number | '' {
    // Where pieces are likely, asking for one at once spares the bytes that a closed request leaves unread.
    const likely = version ? version.etag && version.length && isLong(version.length, from) : this.#host.servesPieces;
    if (this.#state === 'whole' && likely && this.#outlasts(request)) this.#state = 'pieces';
    return this.#state === 'pieces' ? from + PIECE - 1 : '';
  }

  answered(request: Prepared | undefined, { headers }: Response, { etag, length, end }: Part): void {
    const offered = !!(etag && length) && headers.get('accept-ranges') === 'bytes';
    this.#possible = this.#state === 'whole' && offered && !!request && this.#outlasts(request);
    this.#host.servesPieces = this.#state !== 'never' && !!end && isLong(length, 0);
  }

  /** Whether the open request could be closed in favour of pieces. */
  get possible(): boolean {
    return this.#possible;
  }

  start(): true {
    this.#state = 'pieces';
    this.#possible = false;
    this.#host.servesPieces = true;
    return true;
  }

  /** For a server whose ranges cannot be trusted, or a file that keeps changing. */
  giveUp(): void {
    this.#state = 'never';
  }

  /** One long request outlives a signature or a token that expires meanwhile. Many short ones would not. */
  #outlasts({ url, headers }: Prepared): boolean {
    return this.#renewable || !(headers.has('authorization') || /[\w%+-]{20}|expir/i.test(url.href));
  }
}
