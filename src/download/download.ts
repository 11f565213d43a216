import { buffersUnreadBodies } from '../platform/browser-faults.js';
import { KiB, MiB } from '../platform/bytes.js';
import { TarhaulError } from '../platform/errors.js';
import type { ByteRange } from './answers/place.js';
import { CLOSED } from './connection.js';
import { connectionLost } from './failures.js';
import type { Lane } from './lane.js';
import { Leaving } from './leaving.js';
import type { Network } from './network.js';
import { isLong, Ranges } from './ranges.js';
import { type Outcome, Receiver } from './receiver.js';
import { type Remote, Resource } from './resource.js';
import { Retry } from './retry.js';
import type { Target } from './target.js';

/** A replay of fewer bytes than this is over before a range could overtake it. */
const WORTH_A_SHORTCUT = 256 * KiB;
/** A file is only left to be replayed, for a pause or to make way, if it has no more than this. */
const WORTH_A_REPLAY = 32 * MiB;

const RETRIED_CODES = ['http', 'network', 'stalled'];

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
  readonly #leaving: Leaving;
  readonly #lanes = new Set<Lane>();
  #end: End | undefined;

  constructor(remote: Remote, target: Target, network: Network) {
    const resource = new Resource(remote, network);
    this.#target = target;
    this.#network = network;
    this.#resource = resource;
    this.#retry = new Retry(network.options.retry, resource.origin, resource.renewable);
    this.#ranges = new Ranges(resource.hashed);
    this.#leaving = new Leaving(resource, target, network.waiting);
    this.#receiver = new Receiver(resource, target, network, {
      accepted: (lane) => this.#accepted(lane),
      advanced: (lane, isNew) => this.#advanced(lane, isNew),
      mayRead: (lane) => this.#mayRead(lane),
    });
  }

  /** Why it is being retried, while it is. */
  get error(): TarhaulError | undefined {
    return this.#retry.error;
  }

  /** Whether it is getting bytes, or has every reason to expect them. */
  get isMoving(): boolean {
    return !this.error && [...this.#lanes].some(({ blocked }) => !blocked);
  }

  /** Whether answers were joined on the strength of `integrity` alone. */
  get isMixed(): boolean {
    return this.#receiver.isMixed;
  }

  async run(): Promise<Result> {
    try {
      await this.#network.waiting.until(() => this.#review(), true);
    } finally {
      this.#leaving.cancel();
    }
    const end = this.#end as End;
    if ('error' in end) throw end.error;
    this.#resource.origin.succeeded();
    return end.result;
  }

  /** Opens and closes connections as things stand. Gives whether the download is over. */
  #review(): boolean {
    const [first, second] = this.#lanes;
    if (this.#end) {
      for (const { connection } of this.#lanes) connection.close();
      return !first;
    }
    if (!first) this.#continue();
    else if (!second) this.#considerLeaving(first);
    return false;
  }

  #continue(): void {
    const { body, version, hasRoom } = this.#target;
    const { origin, takesRanges, repeatable } = this.#resource;
    if (this.#network.paused || !this.#retry.isDue || !origin.hasRoom) return;
    // A Response that the app gave is open already.
    if (!hasRoom && (repeatable || version)) return;
    const gap = { start: body.end, end: body.ranges.find(({ start }) => start > body.end)?.start };
    // The first request is always plain: a link may be good for one request only.
    const range =
      version && takesRanges && this.#ranges.next(gap, version, this.#boundsBuffer, this.#network.pace.behind);
    this.#open(range || undefined, false);
  }

  /** Short requests bound what the browser holds. But only one long request outlives a link's expiry. */
  get #boundsBuffer(): boolean {
    return (this.#target.isResumable || buffersUnreadBodies()) && !this.#resource.willExpire;
  }

  #open(range: ByteRange | undefined, spare: boolean): void {
    const resource = this.#resource;
    resource.label = this.#target.label;
    const lane: Lane = { connection: resource.connect(), range, spare };
    this.#lanes.add(lane);
    resource.origin.active++;
    const close = (conclude: () => void): void => {
      lane.connection.close();
      this.#lanes.delete(lane);
      resource.origin.active--;
      this.#leaving.cancel();
      conclude();
      this.#network.waiting.changed();
    };
    this.#receiver.receive(lane).then(
      (outcome) => close(() => this.#ended(lane, outcome)),
      (fault: unknown) => close(() => this.#failed(lane, fault)),
    );
  }

  #accepted(lane: Lane): void {
    const { body, version } = this.#target;
    const isWhole = lane.merge?.position === 0 && lane.end === undefined;
    this.#retry.answered();
    if (!isWhole) return;
    if (lane.range) this.#ranges.ignored();
    else this.#ranges.plainWorked();
    if (lane.spare) lane.connection.close();
    // Ranges are only given up where a plain request works and a ranged one still does not.
    const worthIt = !lane.spare && version && body.end >= WORTH_A_SHORTCUT && this.#resource.takesRanges;
    const shortcut = worthIt && this.#ranges.shortcut(body.end, version, !!lane.range);
    if (shortcut) this.#open(shortcut, true);
  }

  #advanced(lane: Lane, isNew: boolean): void {
    this.#retry.error = undefined;
    if (isNew) this.#retry.headway();
    if (!lane.merge?.written) return;
    if (lane.range && lane.end !== undefined) this.#ranges.worked(lane.range);
    // Of a replay and its shortcut, the first to bring new bytes stays.
    for (const other of this.#lanes) if (other !== lane) other.connection.close();
    if (this.#lanes.size === 1) this.#considerLeaving(lane);
  }

  /** Make before break: a connection is closed for a pause, to make way or to bound the buffer only if it can be replaced. */
  #considerLeaving(lane: Lane): void {
    const { body, version, inTheWay, hasRoom } = this.#target;
    const { paused, pace } = this.#network;
    const isOpenEnded = lane.end === undefined || lane.end === version?.length;
    const mustStop = paused || (inTheWay && !hasRoom);
    const overflows = isOpenEnded && pace.behind && isLong(version?.length, body.end);
    const mayBound = this.#boundsBuffer && this.#ranges.voluntary;
    if (overflows && !mayBound && !mustStop) this.#leaving.stay();
    if (!mustStop && !(overflows && mayBound)) return;
    const wayBack = this.#leaving.wayBack(lane, mustStop);
    if (wayBack === 'range' || (wayBack === 'replay' && mustStop && body.end <= WORTH_A_REPLAY)) {
      lane.connection.close();
    }
  }

  #mayRead(lane: Lane): boolean {
    const { body, version, hasRoom, inTheWay } = this.#target;
    const position = lane.merge?.position ?? 0;
    // What would otherwise fill the browser's memory is better off in storage.
    const end = lane.end ?? version?.length;
    if (buffersUnreadBodies() && isLong(end, position) && this.#leaving.isStuck) return true;
    if (this.#network.paused) return false;
    if (buffersUnreadBodies() && end === undefined) return true;
    // A connection that can neither be closed nor wait is read on, into storage.
    return hasRoom || position < body.end || (inTheWay && this.#leaving.isStuck);
  }

  #ended(lane: Lane, outcome: Outcome): void {
    if (outcome === 'unusable') {
      if (lane.spare) this.#ranges.ignored();
      else this.#ranges.askPlainly();
    } else if (outcome === 'cut') this.#failed(lane, connectionLost(this.#target.label));
    else if (outcome !== 'partial') this.#end ??= { result: outcome };
  }

  #failed({ connection, range, spare, merge }: Lane, fault: unknown): void {
    this.#target.interrupted();
    if (fault === CLOSED || this.#end) return;
    const isPassing = fault instanceof TarhaulError && RETRIED_CODES.includes(fault.code) && !this.#receiver.isHopeless;
    if (!isPassing || !this.#resource.repeatable) {
      this.#end = { error: fault };
      return;
    }
    if (spare && !merge?.written) return;
    const { response } = connection;
    const isRefusal = fault.code === 'http' || !!response?.type.startsWith('opaque');
    const refusal = isRefusal ? response : undefined;
    const isFruitless = !!range && !merge?.written;
    // A bound was our own idea, and is dropped at its first failure.
    const wasBounded = (range?.end ?? Infinity) < (this.#target.version?.length ?? 0) && this.#ranges.voluntary;
    if (isFruitless && wasBounded) this.#ranges.ignored();
    else if (isFruitless && !refusal) this.#ranges.failed();
    const unanswered = !response && fault.code === 'network';
    if (this.#retry.failed({ error: fault, sent: connection.opened, refusal, unanswered })) return;
    // No file is given up for what its ranges met: a plain request has the last word.
    if (!isFruitless) this.#end = { error: fault };
    else if (!wasBounded) this.#ranges.askPlainly();
  }
}
