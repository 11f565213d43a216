import { buffersUnreadBodies, leavesRangesEncoded } from '../../platform/browser-faults.js';
import { KiB, MiB } from '../../platform/bytes.js';
import { OVERLAP } from '../answers/version.js';
import type { Exchange } from '../exchange.js';
import { isLong } from '../ranges.js';
import { MOST_CONNECTIONS } from '../scheduler/concurrency.js';
import { positionOf } from './coverage.js';
import type { SpareHost } from './host.js';
import { SafeClose } from './safe-close.js';
import { Splitter } from './splitter.js';
import { noteDistance } from './watch.js';

/** A replay of fewer bytes than this is over before a range could overtake it. */
const WORTH_A_SHORTCUT = 256 * KiB;
/** A file is only left to be replayed, for a pause or to make way, if it has no more than this. */
const WORTH_A_REPLAY = 32 * MiB;
/** A smaller file waits in memory until its size is certain. */
const WORTH_MEASURING = 16 * MiB;

/** Decides on one download's spare requests: to overtake a replay, to replace a connection, and to add more. */
export class Spares {
  readonly #download: SpareHost;
  readonly #safeClose: SafeClose;
  readonly #splitter: Splitter;

  constructor(download: SpareHost) {
    this.#download = download;
    this.#safeClose = new SafeClose(download.resource, download.target, download.network);
    this.#splitter = new Splitter(download, this.#safeClose);
  }

  /** Whether the first missing byte is on its way. */
  get coversFront(): boolean {
    return this.#splitter.coversFront;
  }

  /** An answer has been accepted. Unless this code had to be fetched first, it has not been read yet. */
  accepted(exchange: Exchange): void {
    const { target, resource, network, ranges, open } = this.#download;
    const { body, version } = target;
    noteDistance(resource.url, exchange.connection);
    const lag = body.end - positionOf(exchange, target);
    const isReplay = exchange.end === undefined && lag >= WORTH_A_SHORTCUT;
    const mayAsk = resource.takesRanges && network.options.connections !== 1;
    // Ranges are only given up where a plain request works and a ranged one still does not.
    const shortcut = isReplay && mayAsk && version && ranges.shortcut(body.end, version, !!exchange.range);
    if (shortcut) {
      exchange.rival = open(shortcut);
      exchange.rival.rival = exchange;
    }
    // Now, because the first read is when Chromium starts to fill its buffer.
    this.review();
  }

  /** Opens and closes requests as things stand. */
  review(): void {
    this.#splitter.review();
    const [first, second] = this.#download.exchanges;
    if (first && !second) this.#considerClosing(first);
  }

  /** One of the splitter's requests has brought nothing. */
  refused(): void {
    this.#splitter.refused();
  }

  /** A connection has gone. */
  closed(): void {
    this.#safeClose.cancel();
  }

  mayRead(exchange: Exchange): boolean {
    const { target, network, boundsBuffer } = this.#download;
    const { body, version, windowEnd } = target;
    const { isStuck, isAsking } = this.#safeClose;
    const position = positionOf(exchange, target);
    const end = exchange.end ?? version?.length;
    // What would otherwise fill the browser's memory is better off in storage.
    if (buffersUnreadBodies() && isStuck && isLong(end, position)) return true;
    if (network.paused) return false;
    if (buffersUnreadBodies() && end === undefined) return true;
    // Every byte that is read draws more into buffers that are about to be thrown away.
    if (isAsking && boundsBuffer && this.#overflows(exchange)) return false;
    if (position < body.end || position < (exchange.claim ?? -Infinity) + OVERLAP) return true;
    if (target.hasRoom) return position === body.end || position < windowEnd;
    // A connection that can neither be closed nor wait is read on, into storage.
    return isStuck && target.blocksFront;
  }

  /** Make before break: a connection is closed for a pause, to make way or to bound the buffer only if it can be replaced. */
  #considerClosing(exchange: Exchange): void {
    const { target, resource, network, ranges, boundsBuffer } = this.#download;
    const { body, version } = target;
    if (network.paused || target.blocksFront) {
      const recovery = this.#safeClose.recovery(exchange, true);
      const isCheap = recovery === 'range' || (recovery === 'replay' && body.end <= WORTH_A_REPLAY);
      if (isCheap) exchange.connection.close();
    } else if (this.#overflows(exchange)) {
      if (!boundsBuffer || !ranges.voluntary) this.#safeClose.stay();
      else if (this.#safeClose.recovery(exchange, false) === 'range') exchange.connection.close();
    }
    // A probe also shows that the length counts real bytes, which lets the file pass straight to the reader.
    const isWorthMeasuring = target.wantsSize && body.end > OVERLAP && (version?.length ?? 0) > WORTH_MEASURING;
    const mayAsk = ranges.voluntary && resource.origin.active < MOST_CONNECTIONS;
    if (isWorthMeasuring && mayAsk) this.#safeClose.recovery(exchange, false);
  }

  /** Whether the browser may be buffering much more of this answer than is being taken. */
  #overflows({ range, end }: Exchange): boolean {
    const { target, network } = this.#download;
    const { body, version } = target;
    if (end !== undefined && end !== version?.length) return false;
    // Where ranges may come undecoded, only an overlap would show it.
    if (body.end <= OVERLAP && leavesRangesEncoded()) return false;
    // By the time that it shows, the buffer holds tens of megabytes, which a killed browser would have to fetch again.
    const isLikely = network.concurrency.hasBackpressure || (target.isResumable && !range);
    return isLikely && isLong(version?.length, body.end);
  }
}
