import { buffersUnreadBodies, leavesRangesEncoded } from '../platform/browser-faults.js';
import { KiB, MiB } from '../platform/bytes.js';
import type { TarhaulError } from '../platform/errors.js';
import type { ByteRange } from './answers/place.js';
import { OVERLAP } from './answers/version.js';
import { CLOSED } from './connection.js';
import type { Exchange } from './exchange.js';
import { connectionLost } from './failures.js';
import type { Network } from './network.js';
import { isLong, Ranges } from './ranges.js';
import { type Outcome, Receiver } from './receiver.js';
import { type Remote, Resource } from './resource.js';
import { failureOf, isRetryable, Retry } from './retry.js';
import { SafeClose } from './safe-close.js';
import type { Target } from './target.js';

/** A replay of fewer bytes than this is over before a range could overtake it. */
const WORTH_A_SHORTCUT = 256 * KiB;
/** A file is only left to be replayed, for a pause or to make way, if it has no more than this. */
const WORTH_A_REPLAY = 32 * MiB;

/** How a download has ended. `unverified` is complete for all that the browser says, but it could not confirm that. */
export type Result = 'complete' | 'unverified' | 'unwanted';

type End = { result: Result } | { error: unknown };

/** One entry's HTTP: decides which requests to make and to close, until it has every byte of one version. */
export class Download {
  readonly #target: Target;
  readonly #network: Network;
  readonly #resource: Resource;
  readonly #retry: Retry;
  readonly #ranges: Ranges;
  readonly #receiver: Receiver;
  readonly #safeClose: SafeClose;
  readonly #exchanges = new Set<Exchange>();
  #end: End | undefined;

  constructor(remote: Remote, target: Target, network: Network) {
    const resource = new Resource(remote, network);
    this.#target = target;
    this.#network = network;
    this.#resource = resource;
    this.#retry = new Retry(network.options.retry, resource.origin, resource.renewable);
    this.#ranges = new Ranges(resource.hashed);
    this.#safeClose = new SafeClose(resource, target, network.waiting);
    this.#receiver = new Receiver(resource, target, network, {
      accepted: (exchange) => this.#accepted(exchange),
      advanced: (exchange, isNew) => this.#advanced(exchange, isNew),
      mayRead: (exchange) => this.#mayRead(exchange),
    });
  }

  /** Why it is being retried, while it is. */
  get error(): TarhaulError | undefined {
    return this.#retry.error;
  }

  /** Whether it is getting bytes, or has every reason to expect them. */
  get isMoving(): boolean {
    return !this.error && [...this.#exchanges].some(({ blocked }) => !blocked);
  }

  /** Whether answers were joined on the strength of `integrity` alone. */
  get isMixed(): boolean {
    return this.#receiver.isMixed;
  }

  async run(): Promise<Result> {
    try {
      await this.#network.waiting.until(() => this.#review(), true);
    } finally {
      this.#safeClose.cancel();
    }
    const end = this.#end as End;
    if ('error' in end) throw end.error;
    this.#resource.origin.succeeded();
    return end.result;
  }

  /** Opens and closes connections as things stand. Gives whether the download is over. */
  #review(): boolean {
    const [first, second] = this.#exchanges;
    if (this.#end) {
      for (const { connection } of this.#exchanges) connection.close();
      return !first;
    }
    if (!first) this.#continue();
    else if (!second) this.#considerClosing(first);
    return false;
  }

  #continue(): void {
    const { version, hasRoom } = this.#target;
    const { origin, takesRanges, repeatable } = this.#resource;
    if (this.#network.paused || !this.#retry.isDue || !origin.hasRoom) return;
    // A Response that the app gave is open already.
    if (!hasRoom && (repeatable || version)) return;
    this.#open(takesRanges ? this.#nextRange() : undefined, false);
  }

  #nextRange(): ByteRange | undefined {
    const { body, version } = this.#target;
    const { origin, url, repeatable } = this.#resource;
    const { hasBackpressure } = this.#network.concurrency;
    const gap = { start: body.end, end: body.ranges.find(({ start }) => start > body.end)?.start };
    if (version) return this.#ranges.next(gap, version, this.#boundsBuffer, hasBackpressure);
    // A first request is plain, since a link may be good for that one only.
    const startsBounded = this.#boundsBuffer && hasBackpressure && repeatable && url && origin.seemsReusable(url);
    return startsBounded ? this.#ranges.first() : undefined;
  }

  /** Short requests bound what the browser holds. But only one long request outlives a link's expiry. */
  get #boundsBuffer(): boolean {
    return (this.#target.isResumable || buffersUnreadBodies()) && !this.#resource.willExpire;
  }

  #open(range: ByteRange | undefined, spare: boolean): void {
    const resource = this.#resource;
    resource.label = this.#target.label;
    const exchange: Exchange = { connection: resource.connect(), range, spare };
    this.#exchanges.add(exchange);
    resource.origin.active++;
    const close = (conclude: () => void): void => {
      exchange.connection.close();
      this.#exchanges.delete(exchange);
      resource.origin.active--;
      this.#safeClose.cancel();
      conclude();
      this.#network.waiting.changed();
    };
    this.#receiver.receive(exchange).then(
      (outcome) => close(() => this.#ended(exchange, outcome)),
      (fault: unknown) => close(() => this.#failed(exchange, fault)),
    );
  }

  #accepted(exchange: Exchange): void {
    const { body, version } = this.#target;
    const isWhole = exchange.merge?.position === 0 && exchange.end === undefined;
    this.#retry.answered();
    if (!isWhole) return;
    if (exchange.range) this.#ranges.ignored();
    else this.#ranges.plainWorked();
    if (exchange.spare) exchange.connection.close();
    // Ranges are only given up where a plain request works and a ranged one still does not.
    const worthIt = !exchange.spare && version && body.end >= WORTH_A_SHORTCUT && this.#resource.takesRanges;
    const shortcut = worthIt && this.#ranges.shortcut(body.end, version, !!exchange.range);
    if (shortcut) this.#open(shortcut, true);
    // Before the first read, which is when Chromium starts to fill its buffer.
    else if (!exchange.spare) this.#considerClosing(exchange);
  }

  #advanced(exchange: Exchange, isNew: boolean): void {
    this.#retry.error = undefined;
    if (isNew) this.#retry.headway();
    if (!exchange.merge?.written) return;
    if (exchange.range && exchange.end !== undefined) this.#ranges.worked(exchange.range);
    // Of a replay and its shortcut, the first to bring new bytes stays.
    for (const other of this.#exchanges) if (other !== exchange) other.connection.close();
    if (this.#exchanges.size === 1) this.#considerClosing(exchange);
  }

  /** Make before break: a connection is closed for a pause, to make way or to bound the buffer only if it can be replaced. */
  #considerClosing(exchange: Exchange): void {
    const { body, blocksFront } = this.#target;
    if (this.#network.paused || blocksFront) {
      const recovery = this.#safeClose.recovery(exchange, true);
      const isCheap = recovery === 'range' || (recovery === 'replay' && body.end <= WORTH_A_REPLAY);
      if (isCheap) exchange.connection.close();
    } else if (this.#overflows(exchange)) {
      if (!this.#boundsBuffer || !this.#ranges.voluntary) this.#safeClose.stay();
      else if (this.#safeClose.recovery(exchange, false) === 'range') exchange.connection.close();
    }
  }

  /** Whether the browser is buffering much more of this answer than is being taken. */
  #overflows({ end }: Exchange): boolean {
    const { body, version } = this.#target;
    if (end !== undefined && end !== version?.length) return false;
    // Where ranges may come undecoded, only an overlap would show it.
    if (body.end <= OVERLAP && leavesRangesEncoded()) return false;
    return isLong(version?.length, body.end) && this.#network.concurrency.hasBackpressure;
  }

  #mayRead(exchange: Exchange): boolean {
    const { body, version, hasRoom, blocksFront } = this.#target;
    const position = exchange.merge?.position ?? 0;
    // What would otherwise fill the browser's memory is better off in storage.
    const end = exchange.end ?? version?.length;
    if (buffersUnreadBodies() && isLong(end, position) && this.#safeClose.isStuck) return true;
    // Every byte that is read draws more into buffers that are about to be thrown away.
    if (this.#network.paused || this.#safeClose.isAsking) return false;
    if (buffersUnreadBodies() && end === undefined) return true;
    // A connection that can neither be closed nor wait is read on, into storage.
    return hasRoom || position < body.end || (blocksFront && this.#safeClose.isStuck);
  }

  #ended(exchange: Exchange, outcome: Outcome): void {
    if (outcome === 'unusable') {
      if (exchange.spare) this.#ranges.ignored();
      else this.#ranges.askPlainly();
    } else if (outcome === 'cut') this.#failed(exchange, connectionLost(this.#target.label));
    else if (outcome !== 'partial') this.#end ??= { result: outcome };
  }

  #failed({ connection, range, spare, merge }: Exchange, fault: unknown): void {
    this.#target.interrupted();
    if (fault === CLOSED || this.#end) return;
    if (!isRetryable(fault) || this.#receiver.isHopeless || !this.#resource.repeatable) {
      this.#end = { error: fault };
      return;
    }
    const isFruitless = !!range && !merge?.written;
    if (spare && isFruitless) return;
    const failure = failureOf(fault, connection, !!merge);
    const wasOurIdea = isFruitless && this.#ranges.failed(range, this.#target.version, !!failure.refusal);
    if (this.#retry.failed(failure) || wasOurIdea) return;
    // No file is given up for what its ranges met: a plain request has the last word.
    if (isFruitless) this.#ranges.askPlainly();
    else this.#end = { error: fault };
  }
}
