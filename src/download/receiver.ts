import { leavesRangesEncoded } from '../platform/browser-faults.js';
import type { Bytes } from '../platform/bytes.js';
import { MiB } from '../platform/bytes.js';
import { TarhaulError } from '../platform/errors.js';
import { endingOf } from './answers/ending.js';
import type { Accepted } from './answers/judge.js';
import { overlapFor, type Version } from './answers/version.js';
import type { Exchange } from './exchange.js';
import { fileChanged, onlyAPart } from './failures.js';
import { Merge, Mismatch } from './merge.js';
import type { Network } from './network.js';
import { endsHere, goesOn, isAlike, runProbe, startsAlike } from './probe.js';
import type { Resource } from './resource.js';
import type { Target } from './target.js';

/** A file that has changed this often while it came will never be whole. */
const MOST_VERSIONS = 20;
/** Up to this size, a file whose end is in doubt is fetched once more to see whether it goes on. */
const WORTH_A_SECOND_LOOK = 32 * MiB;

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
  /** No retry can help. */
  isHopeless = false;
  readonly #resource: Resource;
  readonly #target: Target;
  readonly #network: Network;
  readonly #events: ExchangeEvents;
  /** The last step that changes the target. They run one after another. */
  #turn: Promise<unknown> = Promise.resolve();
  #versions = 0;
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
    const versions = this.#versions;
    const { response, verdict } = await this.#resource.ask(connection, { range, known: target.version });
    if (verdict.kind === 'refused') throw verdict.error;
    if (verdict.kind === 'unusable') return 'unusable';
    if (verdict.start > 0 && !(await this.#rangesAreDecoded())) return 'unusable';
    exchange.end = verdict.end;
    const continues = this.#continues(verdict);
    if (!continues && !(await this.#begin(response, verdict.version, 0))) return 'unwanted';
    if (continues && !verdict.start) target.replaying();
    // Another answer has brought a new version while this one was judged against the old.
    if (continues && versions !== this.#versions) return 'unusable';
    const overlap = overlapFor(target.version as Version);
    exchange.startedFile = !continues;
    exchange.merge = new Merge(target, verdict.start, overlap, continues && !verdict.start);
    this.#events.accepted(exchange);
    const outcome = await this.#read(exchange, response, verdict);
    return (
      outcome ??
      (exchange.end === undefined ? this.#endWhole(exchange, response, verdict) : this.#endPart(exchange, verdict))
    );
  }

  async #rangesAreDecoded(): Promise<boolean> {
    const { version } = this.#target;
    if (!leavesRangesEncoded() || !version?.foreign || version.exact) return true;
    const probe = this.#resource.connect();
    return runProbe(probe, startsAlike(this.#resource, probe, this.#target), false);
  }

  /** Whether to hold this answer against the bytes that are there, rather than start again. */
  #continues({ version, proof }: Accepted): boolean {
    const { version: known, body, passedOn, checksum } = this.#target;
    if (!known || !(body.size || passedOn)) return false;
    if (proof) return true;
    if (!passedOn) return isAlike(known, version) && body.size === body.end;
    // A server weakens its ETag when it compresses. With no tag at all, the next answer may have it again.
    if (checksum === undefined && version.validator !== known.validator) {
      const error = fileChanged(this.#target.label);
      throw version.etag ? this.#giveUp(error) : error;
    }
    body.dropAhead();
    return true;
  }

  async #begin(response: Response, version: Version, keep: number): Promise<boolean> {
    const { label, body } = this.#target;
    if (body.size && ++this.#versions > MOST_VERSIONS) {
      this.#giveUp(new TarhaulError('network', 'it keeps changing on the server.', { entry: label }));
    }
    this.isMixed = false;
    return this.#target.begin(response, version, this.#resource.url, keep);
  }

  /** Resolves with nothing where the body has been read to its end. */
  async #read(exchange: Exchange, response: Response, verdict: Accepted): Promise<Outcome | undefined> {
    const merge = exchange.merge as Merge;
    const target = this.#target;
    const versions = this.#versions;
    for (;;) {
      await this.#waitForRoom(exchange);
      const bytes = await exchange.connection.read();
      if (!bytes) return undefined;
      if (merge.position + bytes.length > (exchange.end ?? Infinity)) return this.#overran(response, verdict);
      const before = merge.written;
      const fits = await this.#inTurn(() => {
        const isOutdated = !!exchange.range && versions !== this.#versions;
        return !isOutdated && this.#add(bytes, exchange, response, verdict);
      });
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
      await this.#change(response, verdict.version, error.agreed);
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
    await waiting.until(() => {
      if (!this.#network.paused) concurrency.noteBackpressure();
      return isFree();
    }, true);
    exchange.blocked = false;
  }

  #inTurn<T>(step: () => T | Promise<T>): Promise<T> {
    const result = this.#turn.then(step);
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
    // A range from the middle of an encoded file cannot be read, so this one shows that the length counts real bytes.
    else if (start > 0 && !known.exact) this.#target.revise({ ...known, length: total, exact: true });
  }

  /** A plain answer differs from the bytes that are held, after the first `agreed`. */
  async #change(response: Response, version: Version, agreed: number): Promise<void> {
    const { passedOn, body, label } = this.#target;
    if (!passedOn) await this.#begin(response, version, agreed);
    else if (agreed >= body.end) body.dropAhead();
    else this.#giveUp(fileChanged(label));
  }

  /** An answer that is longer than it said was not what it said, and some of it has been written. */
  async #overran(response: Response, { version }: Accepted): Promise<Outcome> {
    const { passedOn, label } = this.#target;
    const message = 'the server sent more than its Content-Range names.';
    if (passedOn) this.#giveUp(new TarhaulError('size-mismatch', message, { entry: label }));
    await this.#inTurn(() => this.#begin(response, version, 0));
    return 'cut';
  }

  #endPart({ merge, range }: Exchange, { end, total }: Accepted): Outcome {
    if (merge?.position !== end) return 'cut';
    if (this.#target.body.end === total) return 'complete';
    if (merge?.written && this.#resource.repeatable) return 'partial';
    if (range) return 'unusable';
    throw onlyAPart(this.#target.label, 206);
  }

  async #endWhole({ merge, connection, range }: Exchange, response: Response, { version }: Accepted): Promise<Outcome> {
    const target = this.#target;
    const { url, repeatable } = this.#resource;
    const size = merge?.position ?? 0;
    // The request for a Response that the app gave went out before we saw it.
    const asked = { url: url?.href, since: repeatable ? connection.opened : 0 };
    const ending = await endingOf(response, size, asked, this.#network.timings);
    const isShorter = size < target.body.size;
    if (ending === 'cut' || (isShorter && ending === 'doubtful')) return 'cut';
    if (isShorter && range) return 'unusable';
    if (isShorter) await this.#inTurn(() => this.#change(response, version, size));
    const isWhole = ending === 'whole' || (target.isVouchedFor ?? ending === 'likely');
    return isWhole ? 'complete' : this.#settleDoubt(size);
  }

  async #settleDoubt(size: number): Promise<Outcome> {
    const resource = this.#resource;
    if (!resource.repeatable) return 'unverified';
    const probe = resource.takesRanges && size ? resource.connect() : undefined;
    const ended = probe && (await runProbe(probe, endsHere(resource, probe, this.#target), undefined));
    if (ended !== undefined && (await this.#rangesAreDecoded())) return ended ? 'complete' : 'cut';
    if (size > WORTH_A_SECOND_LOOK) return 'unverified';
    const second = resource.connect();
    return (await runProbe(second, goesOn(resource, second, this.#target), false)) ? 'cut' : 'unverified';
  }

  #giveUp(error: TarhaulError): never {
    this.isHopeless = true;
    throw error;
  }
}
