import { buffersUnreadBodies } from '../platform/browser-faults.js';
import { KiB } from '../platform/bytes.js';
import type { TarhaulError } from '../platform/errors.js';
import { abortable } from '../platform/waiting.js';
import type { ByteRange } from './answers/place.js';
import { CLOSED } from './connection.js';
import type { Exchange } from './exchange.js';
import { connectionLost } from './failures.js';
import { loadSpares } from './load-spares.js';
import type { Network } from './network.js';
import { Ranges } from './ranges.js';
import { type Outcome, Receiver } from './receiver.js';
import { type Remote, Resource } from './resource.js';
import { failureOf, isRetryable, Retry } from './retry.js';
import { MOST_CONNECTIONS } from './scheduler/concurrency.js';
import type { Spares } from './spare/spares.js';
import type { Target } from './target.js';

/** Less than this is over before a spare request could be answered. */
const WORTH_A_SPARE_REQUEST = 256 * KiB;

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
  readonly #exchanges = new Set<Exchange>();
  #spares: Spares | undefined;
  #end: End | undefined;

  constructor(remote: Remote, target: Target, network: Network) {
    const resource = new Resource(remote, network);
    this.#target = target;
    this.#network = network;
    this.#resource = resource;
    this.#retry = new Retry(network.options.retry, resource.origin, resource.renewable);
    this.#ranges = new Ranges(resource.hashed);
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

  /** `run` closes every request, and rejects with this. */
  stop(error: unknown): void {
    this.#end ??= { error };
  }

  async run(): Promise<Result> {
    const network = this.#network;
    const { isResumable, windowEnd } = this.#target;
    if (this.#boundsBuffer) loadSpares(network);
    // Only that code bounds what a killed browser loses, or frees a connection when waiting entries hold them all.
    if (isResumable || (windowEnd < Infinity && this.#resource.origin.active >= MOST_CONNECTIONS - 1))
      await abortable(loadSpares(network), network.waiting.signal);
    try {
      await network.waiting.until(() => this.#review(), true);
    } finally {
      this.#spares?.closed();
    }
    const end = this.#end as End;
    if ('error' in end) throw end.error;
    this.#resource.origin.succeeded();
    return end.result;
  }

  /** Opens and closes connections as things stand. Gives whether the download is over. */
  #review(): boolean {
    if (this.#end) {
      for (const { connection } of this.#exchanges) connection.close();
      return !this.#exchanges.size;
    }
    if (this.#receiver.isRestarting) return false;
    this.#spares?.review();
    if (!this.#exchanges.size || this.#spares?.coversFront === false) this.#continue();
    return false;
  }

  #continue(): void {
    const { version, hasRoom } = this.#target;
    const { origin, takesRanges, repeatable } = this.#resource;
    const { paused, active, options } = this.#network;
    if (paused || !this.#retry.isDue || !origin.hasRoom || active >= (options.concurrency ?? Infinity)) return;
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

  #open(range: ByteRange | undefined, spare: boolean): Exchange {
    const resource = this.#resource;
    resource.label = this.#target.label;
    const exchange: Exchange = { connection: resource.connect(), range, spare };
    this.#exchanges.add(exchange);
    resource.origin.active++;
    this.#network.active++;
    const close = (conclude: () => void): void => {
      exchange.connection.close();
      this.#exchanges.delete(exchange);
      resource.origin.active--;
      this.#network.active--;
      this.#spares?.closed();
      conclude();
      this.#network.waiting.changed();
    };
    this.#receiver.receive(exchange).then(
      (outcome) => close(() => this.#ended(exchange, outcome)),
      (fault: unknown) => close(() => this.#failed(exchange, fault)),
    );
    return exchange;
  }

  #accepted(exchange: Exchange): void {
    const { merge, range, end, spare, connection } = exchange;
    this.#retry.answered();
    if (merge?.position === 0 && end === undefined) {
      if (range) this.#ranges.ignored();
      else this.#ranges.plainWorked();
      if (spare) connection.close();
    }
    if (!spare && (this.#target.version?.length ?? Infinity) >= WORTH_A_SPARE_REQUEST) this.#addSpares(exchange);
  }

  /** The body is read meanwhile: the request for that code may need its connection. */
  async #addSpares(exchange: Exchange): Promise<void> {
    const network = this.#network;
    const module = await loadSpares(network);
    if (!module || !this.#exchanges.has(exchange)) return;
    this.#spares ??= new module.Spares({
      target: this.#target,
      resource: this.#resource,
      network,
      ranges: this.#ranges,
      exchanges: this.#exchanges,
      boundsBuffer: this.#boundsBuffer,
      open: (range) => this.#open(range, true),
      finish: () => this.#ended(exchange, 'complete'),
    });
    this.#spares.accepted(exchange);
  }

  #advanced(exchange: Exchange, isNew: boolean): void {
    this.#retry.error = undefined;
    if (isNew) this.#retry.headway();
    if (!exchange.merge?.written) return;
    if (exchange.range && exchange.end !== undefined && !exchange.claim) this.#ranges.worked(exchange.range);
    exchange.rival?.connection.close();
    this.#spares?.review();
  }

  #mayRead(exchange: Exchange): boolean {
    const { body, hasRoom, blocksFront } = this.#target;
    const isReplaying = (exchange.merge?.position ?? 0) < body.end;
    // A connection that can neither be closed nor wait is read on, into storage.
    return this.#spares?.mayRead(exchange) ?? (!this.#network.paused && (hasRoom || isReplaying || blocksFront));
  }

  #ended(exchange: Exchange, outcome: Outcome): void {
    if (outcome === 'unusable') {
      if (exchange.spare) this.#ranges.ignored();
      else this.#ranges.askPlainly();
    } else if (outcome === 'cut') this.#failed(exchange, connectionLost(this.#target.label));
    else if (outcome !== 'partial') this.#end ??= { result: outcome };
  }

  #failed({ connection, range, spare, claim, merge }: Exchange, fault: unknown): void {
    this.#target.interrupted();
    if (fault === CLOSED || this.#end) return;
    if (!isRetryable(fault) || this.#receiver.isHopeless || !this.#resource.repeatable) {
      this.#end = { error: fault };
      return;
    }
    const isFruitless = !!range && !merge?.written;
    if (spare && claim && isFruitless) this.#spares?.refused();
    // What a spare request has left undone is asked for again, so it need not count.
    if (spare && (isFruitless || this.#exchanges.size)) return;
    const failure = failureOf(fault, connection, !!merge);
    const wasOurIdea = isFruitless && this.#ranges.failed(range, this.#target.version, !!failure.refusal);
    if (this.#retry.failed(failure) || wasOurIdea) return;
    // No file is given up for what its ranges met: a plain request has the last word.
    if (isFruitless) this.#ranges.askPlainly();
    else this.#end = { error: fault };
  }
}
