// Fetches one file over several connections.

import { KiB, MiB } from '../../platform/bytes.js';
import type { Version } from '../answers/version.js';
import type { Exchange } from '../exchange.js';
import { MOST_CONNECTIONS } from '../scheduler/concurrency.js';
import { type Allowance, allowanceOf, Trial } from './allowance.js';
import type { Stretch } from './coverage.js';
import { firstHole, positionOf, reachOf } from './coverage.js';
import { Gauge } from './gauge.js';
import type { SpareHost } from './host.js';
import type { SafeClose } from './safe-close.js';
import { isNear, isSettled } from './watch.js';

/** Each range costs a round trip, so they are long, but short enough that the connections end together. */
const LONGEST_RANGE = 16 * MiB;
const SHORTEST_RANGE = 2 * MiB;
/** Less than this is not worth a request of its own, and goes with the range before it. */
const SLIVER = 512 * KiB;
/** Where the app has asked for several connections. */
const SHORTEST_ASKED_RANGE = 64 * KiB;
/** Beside other files a file gets fewer connections, so its ranges are this much longer. */
const AMONG_OTHERS = 1.5;
/** Smaller files fill the link by being many. */
const WORTH_SPLITTING = 8 * MiB;
/** A file that one connection would finish sooner than this is left alone. */
const WORTH_SPLITTING_MS = 1000;
/** A stream's window holds one of these for each connection, and some that wait for the one before them. */
const LONGEST_STREAMED_RANGE = 7 * MiB;
/** The next open-ended request goes out while the last is among this many that are nearest to their end. */
const NEXT_TO_END = 2;

/**
 * Gives out a file's ranges in order, as connections come free. Make before break holds throughout: every missing byte
 * lies within an answer that is open, so a link that expires halfway still brings the whole file.
 */
export class Splitter {
  readonly #download: SpareHost;
  readonly #safeClose: SafeClose;
  readonly #allowance: Allowance;
  /** Whether the server has shown that it serves this file in ranges. */
  #proven = false;
  #gauge: Gauge;
  #hasSplit = false;
  #trial: Trial | undefined;

  constructor(download: SpareHost, safeClose: SafeClose) {
    this.#safeClose = safeClose;
    this.#gauge = new Gauge(download.target.body.size);
    this.#download = download;
    this.#allowance = allowanceOf(download.resource.origin);
  }

  /** Whether the first missing byte is on its way. */
  get coversFront(): boolean {
    const { body } = this.#download.target;
    if (!this.#hasSplit) return true;
    const hole = firstHole(this.#reaches([...this.#download.exchanges]), body.end, this.#length);
    return hole?.start !== body.end;
  }

  /** Opens and closes requests as things stand. */
  review(): void {
    const { target, network, resource, exchanges, ranges } = this.#download;
    if (!target.version?.length || !exchanges.size) return;
    if (network.paused || target.blocksFront) {
      // What is left is closed once a probe has shown that to be safe.
      const [, ...others] = this.#lined();
      if (this.#proven && !resource.mayExpire) for (const { connection } of others) connection.close();
      return;
    }
    const overtaken = [...exchanges].filter((exchange) => this.#isOvertaken(exchange));
    for (const exchange of overtaken) this.#retire(exchange);
    this.#judgeTrial();
    this.#gauge.note(target.body.size);
    if (!ranges.voluntary || ![...exchanges].some(({ merge }) => merge?.written)) return;
    // The probe does not wait for a free connection, so that none stands idle while it is under way.
    if (this.#wantsMore() && this.#isProven())
      while (this.#wantsMore() && this.#hasFreeConnection() && this.#openNext());
    for (const exchange of overtaken) if (!exchange.connection.signal.aborted) this.#replace(exchange, overtaken);
  }

  /** One of its requests has brought nothing. The server may allow fewer connections, or none for this link. */
  refused(): void {
    const { exchanges, ranges } = this.#download;
    // The requests that are left are working, or may yet.
    if (exchanges.size > 1 && exchanges.size < this.#limit) this.#allowance.lower(exchanges.size);
    else ranges.ignored();
  }

  get #length(): number {
    return this.#download.target.version?.length ?? 0;
  }

  /** The most requests for this file. */
  get #limit(): number {
    return Math.min(this.#download.network.options.connections ?? MOST_CONNECTIONS, this.#allowance.limit);
  }

  #isOpenEnded(exchange: Exchange): boolean {
    return reachOf(exchange, this.#download.target).end === this.#length;
  }

  /** Whether an open-ended request has run into bytes that another has brought. Its seam has been compared by then. */
  #isOvertaken(exchange: Exchange): boolean {
    const { target } = this.#download;
    const position = positionOf(exchange, target);
    const isHeld = target.body.ranges.some(({ start, end }) => start < position && position < end);
    return isHeld && !!exchange.merge?.written && this.#isOpenEnded(exchange);
  }

  /** Closes it, if answers that are open cover all that it would still bring. */
  #retire(exchange: Exchange): void {
    const { target, resource, exchanges, finish } = this.#download;
    const others = [...exchanges].filter((each) => each !== exchange && each.merge && !each.connection.signal.aborted);
    const hole = firstHole(
      [...target.body.ranges, ...this.#reaches(others)],
      positionOf(exchange, target),
      this.#length,
    );
    if (hole && !resource.renewable) return;
    exchange.connection.close();
    if (target.body.end === this.#length && target.version?.exact) finish();
  }

  /** An overtaken request brings nothing new, so what only it covers is asked for whatever the limits say. */
  #replace(exchange: Exchange, overtaken: Exchange[]): void {
    const { target, exchanges } = this.#download;
    const others = [...exchanges].filter((each) => !overtaken.includes(each) && !each.connection.signal.aborted);
    const covered = [...target.body.ranges, ...this.#reaches(others)];
    const hole = firstHole(covered, positionOf(exchange, target), this.#length);
    if (!hole) return;
    const isLast = !firstHole(covered, hole.end, this.#length);
    this.#open(hole.start, isLast ? hole.end : undefined, Math.min(hole.end, hole.start + this.#rangeSize()));
  }

  /** In the order of their positions. */
  #lined(): Exchange[] {
    const { target, exchanges } = this.#download;
    return [...exchanges].sort((a, b) => positionOf(a, target) - positionOf(b, target));
  }

  #reaches(exchanges: Exchange[]): Stretch[] {
    return exchanges.map((exchange) => reachOf(exchange, this.#download.target));
  }

  #wantsMore(): boolean {
    const { network, exchanges } = this.#download;
    const { concurrency, options } = network;
    const couldHelp = options.connections ? !concurrency.isSaturated : concurrency.isNetworkBound;
    return couldHelp && exchanges.size < this.#limit && network.active < (options.concurrency ?? Infinity);
  }

  #hasFreeConnection(): boolean {
    const { network, resource } = this.#download;
    const { hasRoom, active } = resource.origin;
    if (network.concurrency.entriesWait && !network.options.connections) return false;
    return hasRoom && active < Math.max(MOST_CONNECTIONS, network.options.connections ?? 0);
  }

  /** The first time, this takes a probe: all that a server without ranges or a single-use link ever costs. */
  #isProven(): boolean {
    const { target, network, resource, exchanges } = this.#download;
    const [first] = exchanges;
    if (this.#proven || !first?.merge) return this.#proven;
    const rate = this.#gauge.rateOf(first.merge.written, first.connection.answered);
    const isAsked = !!network.options.connections;
    const left = this.#length - target.body.size;
    if (!isAsked && (left < WORTH_SPLITTING || left / rate < WORTH_SPLITTING_MS || this.#gauge.isFast)) return false;
    const isDue = isAsked || isSettled(resource.url, rate, first.merge.written);
    // From afar, the probe goes out while the connection is still being watched.
    if (!isDue && isNear(resource.url)) return false;
    this.#proven = (!!(first.range && first.end) || this.#safeClose.recovery(first, false) === 'range') && isDue;
    if (this.#proven && !isAsked && resource.origin.active === 1)
      this.#trial = new Trial(Math.max(rate, this.#gauge.runningRate), target.body.size);
    return this.#proven;
  }

  #judgeTrial(): void {
    const helps = this.#trial?.helps(this.#download.target.body.size);
    if (helps === undefined) return;
    this.#trial = undefined;
    if (helps) return;
    this.#allowance.lower(1);
    // The next time round, the gain is measured afresh.
    this.#proven = false;
    this.#gauge = new Gauge(this.#download.target.body.size);
  }

  /** Asks for the first bytes that nobody has claimed. Gives whether there were any within the reader's window. */
  #openNext(): boolean {
    const { target, resource, exchanges } = this.#download;
    const { body, windowEnd } = target;
    const lined = this.#lined();
    const size = this.#staggered(this.#rangeSize(), lined);
    const hole = firstHole([...body.ranges, ...this.#claims(lined, size)], body.end, this.#length);
    if (!hole) return false;
    const end = hole.end - hole.start < size + Math.min(size / 2, SLIVER) ? hole.end : hole.start + size;
    if (end > windowEnd) return false;
    const isLast = exchanges.size + 1 >= this.#limit || resource.origin.active + 1 >= MOST_CONNECTIONS;
    const isInsured = resource.renewable || lined.slice(NEXT_TO_END).some((each) => this.#isOpenEnded(each));
    const isOpenEnded = !isInsured && (isLast || end + size > windowEnd);
    return this.#open(hole.start, isOpenEnded ? undefined : end, end);
  }

  #open(start: number, end: number | undefined, claim: number): boolean {
    const { target, ranges, open } = this.#download;
    const range = ranges.around({ start, end }, target.version as Version);
    if (!range) return false;
    this.#hasSplit = true;
    open(range).claim = Math.min(claim, target.windowEnd);
    return true;
  }

  /** What each request is to bring. One that nears the end of its claim, with free bytes ahead, gets more. */
  #claims(lined: Exchange[], size: number): Stretch[] {
    const { target } = this.#download;
    const { body, windowEnd } = target;
    return lined.map((exchange, index) => {
      const { start, end } = reachOf(exchange, target);
      const next = lined[index + 1];
      const free = firstHole(body.ranges, start, Math.min(end, next ? positionOf(next, target) : end));
      const { claim = 0 } = exchange;
      if (claim - start < size / 2 && free?.start === start) {
        exchange.claim = Math.max(claim, Math.min(free.end, start + size, windowEnd));
      }
      return { start, end: Math.min(end, exchange.claim ?? 0) };
    });
  }

  /**
   * A reader takes ranges in order. If they all ended together it would get its whole window at once, and the
   * connections would stand idle until it had taken that. So each range is to end a little after the one before.
   */
  #staggered(size: number, lined: Exchange[]): number {
    const { target } = this.#download;
    if (target.windowEnd >= this.#length) return size;
    const mostLeft = Math.max(0, ...lined.map((each) => (each.claim ?? 0) - positionOf(each, target)));
    return Math.floor(Math.min(size, Math.max(SHORTEST_RANGE, mostLeft + size / this.#limit)));
  }

  /** Shrinks towards the end of the file, so that the connections finish together. */
  #rangeSize(): number {
    const { target, network, exchanges } = this.#download;
    const isAlone = network.active === exchanges.size || !!network.options.connections;
    const share = ((isAlone ? 1 : AMONG_OTHERS) * (this.#length - target.body.size)) / this.#limit;
    const shortest = network.options.connections ? SHORTEST_ASKED_RANGE : SHORTEST_RANGE;
    const longest = target.windowEnd < Infinity ? LONGEST_STREAMED_RANGE : LONGEST_RANGE;
    return Math.floor(Math.max(shortest, Math.min(share, longest)));
  }
}
