import { leavesRangesEncoded } from '../platform/browser-faults.js';
import type { Bytes } from '../platform/bytes.js';
import { TarhaulError } from '../platform/errors.js';
import { now } from '../platform/waiting.js';
import { endingOf } from './answers/ending.js';
import type { Accepted } from './answers/judge.js';
import { isAlike, measured, overlapFor, type Version } from './answers/version.js';
import { CLOSED } from './connection.js';
import type { Exchange } from './exchange.js';
import { FileChanged, onlyAPart } from './failures.js';
import { loadSpares } from './load-spares.js';
import { Merge, Mismatch } from './merge.js';
import type { Network } from './network.js';
import type { Resource } from './resource.js';
import type { Target } from './target.js';

/** A file that has changed this often while it came will never be whole. */
const MOST_VERSIONS = 20;

/** What became of one request. After `partial`, `cut` and `unusable` the file needs another. */
export type Outcome = 'complete' | 'unverified' | 'unwanted' | 'partial' | 'cut' | 'unusable';

/** What a receiver tells and asks the download that it works for. */
export interface ExchangeEvents {
  accepted(exchange: Exchange): void;
  /** @param isNew The file has come further than ever. */
  advanced(exchange: Exchange, isNew: boolean): void;
  mayRead(exchange: Exchange): boolean;
}

/** Takes the answers to one file's requests, and keeps its bytes those of one version. */
export class Receiver {
  /** Answers were joined on the strength of `integrity` alone. */
  isMixed = false;
  /** The target is being given a new body, so what it holds says nothing. */
  isRestarting = false;
  /** No retry can help. */
  isHopeless = false;
  readonly #resource: Resource;
  readonly #target: Target;
  readonly #network: Network;
  readonly #events: ExchangeEvents;
  /** The last step that changes the target. They run one after another. */
  #turn: Promise<unknown> = Promise.resolve();
  #versions = 0;
  /** Rises whenever bytes that were held are dropped. */
  #generation = 0;
  /** The most bytes that any version has had. */
  #furthest = 0;

  constructor(resource: Resource, target: Target, network: Network, events: ExchangeEvents) {
    this.#resource = resource;
    this.#target = target;
    this.#network = network;
    this.#events = events;
  }

  async receive(exchange: Exchange): Promise<Outcome> {
    const { connection, range } = exchange;
    const target = this.#target;
    exchange.generation = this.#generation;
    const { response, verdict } = await this.#resource.ask(connection, { range, known: target.version });
    if (verdict.kind === 'refused') throw verdict.error;
    if (verdict.kind === 'unusable') return 'unusable';
    if (verdict.start > 0 && !(await this.#rangesAreDecoded())) return 'unusable';
    exchange.end = verdict.end;
    const isWanted = await this.#inTurn(exchange, () => {
      exchange.startedFile = !this.#continues(exchange, verdict);
      return !exchange.startedFile || this.#begin(exchange, response, verdict.version, 0);
    });
    if (!isWanted) return 'unwanted';
    const isReplay = !exchange.startedFile && !verdict.start;
    if (isReplay) target.replaying();
    exchange.merge = new Merge(target, verdict.start, overlapFor(target.version as Version), isReplay);
    this.#events.accepted(exchange);
    const outcome = await this.#read(exchange, response, verdict);
    return (
      outcome ??
      (exchange.end === undefined ? this.#endWhole(exchange, response, verdict) : this.#endPart(exchange, verdict))
    );
  }

  async #rangesAreDecoded(): Promise<boolean | undefined> {
    if (!leavesRangesEncoded() || !this.#target.version?.foreign) return true;
    return (await loadSpares(this.#network))?.rangesAreDecoded(this.#resource, this.#target);
  }

  /** Whether to hold this answer against the bytes that are there, rather than start again. */
  #continues(exchange: Exchange, { version, proof }: Accepted): boolean {
    const { version: known, body, passedOn, checksum } = this.#target;
    if (!known || !(body.size || passedOn)) return false;
    if (proof) return true;
    if (!passedOn) return isAlike(known, version) && body.size === body.end;
    // A server weakens its ETag when it compresses. With no tag at all, the next answer may have it again.
    if (checksum === undefined && version.validator !== known.validator) {
      const error = new FileChanged(this.#target.label);
      throw version.etag ? this.#giveUp(error) : error;
    }
    this.#dropAhead(exchange);
    return true;
  }

  async #begin(exchange: Exchange, response: Response, version: Version, keep: number): Promise<boolean> {
    const { label, body } = this.#target;
    if (body.size && ++this.#versions > MOST_VERSIONS) {
      this.#giveUp(new TarhaulError('network', 'it keeps changing on the server.', { entry: label }));
    }
    this.isMixed = false;
    exchange.generation = ++this.#generation;
    this.isRestarting = true;
    const isWanted = await this.#target.begin(response, version, this.#resource.url, keep);
    this.isRestarting = false;
    return isWanted;
  }

  /** What lies behind the first gap may be of another version than this answer. */
  #dropAhead(exchange: Exchange): void {
    exchange.generation = ++this.#generation;
    this.#target.body.dropAhead();
  }

  /** Resolves with nothing where the body has been read to its end. */
  async #read(exchange: Exchange, response: Response, verdict: Accepted): Promise<Outcome | undefined> {
    const merge = exchange.merge as Merge;
    const target = this.#target;
    // Where the code for spare requests is at hand, it has its say before the first read.
    await Promise.resolve();
    for (;;) {
      await this.#waitForRoom(exchange);
      const bytes = await exchange.connection.read();
      if (!bytes) return undefined;
      if (merge.position + bytes.length > (exchange.end ?? Infinity)) return this.#overran(exchange, response, verdict);
      const before = merge.written;
      const fits = await this.#inTurn(exchange, () => this.#add(bytes, exchange, response, verdict));
      if (!fits) return 'unusable';
      // A file that changes and is cut at every request must not be retried for ever.
      const isNew = merge.written > before && (!exchange.startedFile || target.body.size > this.#furthest);
      this.#furthest = Math.max(this.#furthest, target.body.size);
      this.#events.advanced(exchange, isNew);
    }
  }

  /** Resolves with false for a range that does not fit what is held. A plain answer replaces that instead. */
  async #add(bytes: Bytes, exchange: Exchange, response: Response, verdict: Accepted): Promise<boolean> {
    const merge = exchange.merge as Merge;
    const isJoining = !exchange.startedFile && !merge.written;
    exchange.connection.signal.throwIfAborted();
    if (isJoining && verdict.proof === 'integrity') this.#mix();
    try {
      await merge.add(bytes);
      if (isJoining && merge.written) this.#joined(verdict);
    } catch (error) {
      if (!(error instanceof Mismatch)) throw error;
      if (exchange.range) return false;
      await this.#change(exchange, response, verdict.version, error.agreed);
      exchange.startedFile = true;
      await merge.add(bytes);
    }
    return true;
  }

  async #waitForRoom(exchange: Exchange): Promise<void> {
    const { concurrency, waiting } = this.#network;
    const isFree = (): boolean => exchange.connection.signal.aborted || this.#events.mayRead(exchange);
    if (isFree()) return;
    exchange.blocked = true;
    const since = now();
    await waiting.until(() => {
      // An entry behind the front one waits for its turn, not for the reader.
      if (!this.#network.paused && this.#target.passedOn) concurrency.noteWait(since);
      return isFree();
    }, true);
    exchange.blocked = false;
  }

  /** An answer is dropped once another has replaced the bytes that it was judged against. */
  #inTurn<T>(exchange: Exchange, step: () => T | Promise<T>): Promise<T> {
    const result = this.#turn.then(() => (exchange.generation === this.#generation ? step() : Promise.reject(CLOSED)));
    this.#turn = result.catch(() => undefined);
    return result;
  }

  /** From here on, only the hash can say that these bytes are one version. */
  #mix(): void {
    if (this.isMixed) return;
    this.isMixed = true;
    this.#target.revise({ ...(this.#target.version as Version), etag: undefined, date: undefined });
  }

  /** A later answer has agreed with what was there, and added to it. */
  #joined({ version, proof, start, total }: Accepted): void {
    const known = this.#target.version as Version;
    // After a replay, all the bytes are this answer's too.
    if (!proof) this.#target.revise(version);
    else if (start > 0) this.#target.revise(measured(known, total));
  }

  /** A plain answer differs from the bytes that are held, after the first `agreed`. */
  async #change(exchange: Exchange, response: Response, version: Version, agreed: number): Promise<void> {
    const { passedOn, body, label } = this.#target;
    if (!passedOn) await this.#begin(exchange, response, version, agreed);
    else if (agreed >= body.end) this.#dropAhead(exchange);
    else this.#giveUp(new FileChanged(label));
  }

  /** An answer that is longer than it said was not what it said, and some of it has been written. */
  async #overran(exchange: Exchange, response: Response, { version }: Accepted): Promise<Outcome> {
    await this.#inTurn(exchange, () => this.#change(exchange, response, version, 0));
    return 'cut';
  }

  #endPart({ merge, range, spare }: Exchange, { end, total }: Accepted): Outcome {
    if (merge?.position !== end) return 'cut';
    if (this.#target.body.end === total) return 'complete';
    if ((merge?.written || spare) && this.#resource.repeatable) return 'partial';
    if (range) return 'unusable';
    throw onlyAPart(this.#target.label, 206);
  }

  async #endWhole(exchange: Exchange, response: Response, { version }: Accepted): Promise<Outcome> {
    const { connection, range } = exchange;
    const merge = exchange.merge as Merge;
    const target = this.#target;
    const network = this.#network;
    const size = merge.received;
    let ending = endingOf(response, size);
    if (ending === 'doubtful') {
      ending = (await (await loadSpares(network))?.endingByTiming(connection, this.#resource, network)) ?? ending;
    }
    const isShorter = size > merge.position || size < (target.body.ranges.at(-1)?.end ?? 0);
    if (ending === 'cut' || (isShorter && ending === 'doubtful')) return 'cut';
    if (isShorter && range) return 'unusable';
    await this.#inTurn(exchange, async () => {
      if (!isShorter) return;
      await this.#change(exchange, response, version, merge.position);
      await merge.add(new Uint8Array());
    });
    const isWhole = ending === 'whole' || ((await target.isVouchedFor()) ?? ending === 'likely');
    if (isWhole) return 'complete';
    return (await loadSpares(network))?.settleDoubt(this.#resource, target) ?? 'unverified';
  }

  #giveUp(error: TarhaulError): never {
    this.isHopeless = true;
    throw error;
  }
}
