import { KiB } from '../../platform/bytes.js';
import { now, type Waiting } from '../../platform/waiting.js';
import { canContinue } from '../answers/version.js';
import type { Connection } from '../connection.js';
import type { Exchange } from '../exchange.js';
import type { Network } from '../network.js';
import type { Resource } from '../resource.js';
import type { Target } from '../target.js';
import { findRecovery, type Recovery, runProbe } from './probe.js';
import { noteDistance } from './watch.js';

/** With no more than this left, a body ends in the browser's buffer before a probe is answered. */
const NEARLY_DONE = 256 * KiB;
/** A probe that takes this long is queueing in the browser, behind the very connections that it is to free. */
const QUEUEING_MS = 1000;
/** After this long, a download that holds up the front entry is closed on the word of its headers. */
const LAST_RESORT_MS = 5000;
/** How long a probe's yes holds. */
const FRESH_MS = 1000;

/** Finds out, once for each connection, whether it can be closed without losing the file. */
export class SafeClose {
  readonly #resource: Resource;
  readonly #target: Target;
  readonly #waiting: Waiting;
  readonly #mayAsk: boolean;
  #probe: Connection | undefined;
  #found: Recovery | undefined;
  #foundAt = 0;

  constructor(resource: Resource, target: Target, { waiting, options }: Network) {
    this.#mayAsk = options.connections !== 1;
    this.#resource = resource;
    this.#target = target;
    this.#waiting = waiting;
  }

  /** Whether the connection was to be closed, and has to stay. */
  get isStuck(): boolean {
    return this.#probe ? !this.isAsking : !!this.#found && this.#found !== 'range';
  }

  /** Whether the answer is about to come. */
  get isAsking(): boolean {
    return !!this.#probe && now() - this.#probe.opened < QUEUEING_MS;
  }

  /**
   * Gives `undefined` while that is being found out.
   * @param forLong The next request may be a long way off, as after a pause.
   */
  recovery(exchange: Exchange, forLong: boolean): Recovery | undefined {
    const { renewable, repeatable, mayExpire, hashed, takesRanges } = this.#resource;
    const { version, blocksFront } = this.#target;
    // A link may be used up as soon as its request arrives.
    if (!exchange.merge || !version) return undefined;
    const hasRanges = takesRanges && canContinue(version, hashed);
    const left = (exchange.end ?? version.length ?? Infinity) - exchange.merge.position;
    if (!repeatable || !this.#mayAsk || (mayExpire && forLong) || (left >= 0 && left <= NEARLY_DONE))
      return this.#settle('none');
    // This very answer shows that the link can be used again.
    if (exchange.range && exchange.end !== undefined && exchange.merge.written && renewable) return 'range';
    if (!hasRanges && !forLong) return this.stay();
    if (this.#found === 'none' || (this.#found && now() - this.#foundAt < FRESH_MS)) return this.#found;
    if (!this.#probe) this.#ask();
    else if (blocksFront && hasRanges && now() - this.#probe.opened > LAST_RESORT_MS) return 'range';
    return undefined;
  }

  /** There is no point in asking now, though a pause still may. */
  stay(): undefined {
    if (!this.#found) this.#settle('replay', -Infinity);
  }

  /** The connection has gone. */
  cancel(): void {
    this.#probe?.close();
    this.#probe = this.#found = undefined;
  }

  #ask(): void {
    const probe = this.#resource.connect();
    this.#probe = probe;
    runProbe(probe, findRecovery(this.#resource, probe, this.#target), 'none').then((found) => {
      noteDistance(this.#resource.url, probe);
      if (this.#probe !== probe) return;
      this.#probe = undefined;
      // A server without ranges is not asked again and again.
      this.#settle(found, found === 'replay' ? Infinity : now());
      this.#waiting.changed();
    });
  }

  #settle(found: Recovery, time = now()): Recovery {
    this.#found = found;
    this.#foundAt = time;
    return found;
  }
}
