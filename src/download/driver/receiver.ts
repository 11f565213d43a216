import type { Bytes } from '../../platform/bytes.js';
import { ignore } from '../../platform/errors.js';
import { type Ending, endingOf } from '../answers/ending.js';
import type { Accepted } from '../answers/judge.js';
import type { ByteRange } from '../answers/place.js';
import { contentLength } from '../answers/response.js';
import { isAlike, overlapFor, proved, type Version } from '../answers/version.js';
import { connectionLost, FileChanged, keepsChanging, onlyAPart } from '../failures.js';
import type { Event, Holding, Outcome } from '../plan/types.js';
import { MOST_VERSIONS } from '../tuning.js';
import { Merge, Mismatch } from './merge.js';
import type { Request } from './request.js';
import type { Resource } from './resource.js';
import type { Description, Store } from './target.js';
import { timingsOf } from './timings.js';

/** One request for bytes, as the plan has made it. */
export interface Order {
  id: number;
  range: ByteRange | undefined;
  request: Request;
  /** Tells the plan, which may close the request. */
  report(event: Event): void;
  /** Resolves once the plan lets it be read, unless it does so now. */
  room(): Promise<void> | undefined;
}

/** An order whose answer has been accepted. */
interface Delivery extends Order {
  response: Response;
  verdict: Accepted;
  merge: Merge;
  /** The file has started, or started again, with this answer. */
  startedFile: boolean;
}

/** Takes the answers to one file's requests, and keeps its bytes those of one version. */
export class Receiver {
  /** Answers were joined on the strength of `integrity` alone. */
  isMixed = false;
  /** The version is an earlier run's, and no answer has been taken since. */
  isStored: boolean;
  readonly #resource: Resource;
  readonly #store: Store;
  readonly #file: Description;
  /** The last step that changes the store. They run one after another. */
  #turn: Promise<unknown> = Promise.resolve();
  #versions = 0;
  /** The most bytes that any version has had. */
  #furthest = 0;

  constructor(resource: Resource, store: Store, file: Description) {
    this.#resource = resource;
    this.#store = store;
    this.#file = file;
    this.isStored = !!file.version;
    timingsOf(resource.network);
  }

  get holding(): Holding {
    return { held: this.#store.body.ranges.map(({ start, end }) => ({ start, end })), version: this.#file.version };
  }

  async receive(order: Order): Promise<Outcome> {
    const { id, range, request } = order;
    const asking = { range, known: this.#file.version, isStored: this.isStored };
    const { response, verdict } = await this.#resource.ask(request, asking);
    if (verdict.kind === 'refused') throw verdict.error;
    if (verdict.kind === 'unusable') return 'unusable';
    const delivery = await this.#inTurn(request, () => this.#accept(order, response, verdict));
    if (!delivery) return 'unwanted';
    order.report({ type: 'answered', id, start: verdict.start, end: verdict.end });
    for (;;) {
      await order.room();
      const bytes = await request.read();
      if (!bytes) return verdict.end === undefined ? this.#endWhole(delivery) : this.#endPart(delivery);
      if (!(await this.#inTurn(request, () => this.#add(bytes, delivery)))) return 'unusable';
    }
  }

  /** Gives `undefined` where the file is not wanted. */
  async #accept(order: Order, response: Response, verdict: Accepted): Promise<Delivery | undefined> {
    const { start, version } = verdict;
    const startedFile = !this.#continues(order, verdict);
    const isReplay = !startedFile && !start;
    // The whole file in answer to a further range is closed unread.
    const isWanted = startedFile
      ? await this.#begin(order, response, version, 0)
      : await this.#file.carryOn(response, this.#resource.url, isReplay && this.#resource.seat.open < 2);
    this.isStored = false;
    const merge = new Merge(this.#store, start, overlapFor(this.#file.version as Version), isReplay);
    return isWanted ? { response, verdict, merge, startedFile, ...order } : undefined;
  }

  /** Whether to hold this answer against the bytes that are there, rather than start again. */
  #continues(order: Order, { version, proof }: Accepted): boolean {
    const { body, passedOn, checksum } = this.#store;
    const { version: known, label } = this.#file;
    if (!known || !(body.size || passedOn)) return false;
    // A hash allows for another version, which may have another length. A plain response brings all of that one anyway.
    const mayBeResized = proof === 'integrity' && !order.range && known.exact && version.length === undefined;
    if (proof && (passedOn || !mayBeResized)) return true;
    if (!passedOn) return isAlike(known, version) && body.size === body.end;
    // A server weakens its ETag when it compresses. With no tag at all, the next answer may have it again.
    if (checksum === undefined && version.validator !== known.validator) {
      throw version.etag ? new FileChanged(label) : connectionLost(label);
    }
    this.#dropAhead(order);
    return true;
  }

  async #begin({ id, report }: Order, response: Response, version: Version, keep: number): Promise<boolean> {
    if (this.#store.body.size && ++this.#versions > MOST_VERSIONS) throw keepsChanging(this.#file.label);
    this.isMixed = false;
    report({ type: 'restarted', id, held: [{ start: 0, end: keep }], version });
    return this.#file.begin(response, version, this.#resource.url, keep);
  }

  /** What lies behind the first gap may be of another version than this answer. */
  #dropAhead({ id, report }: Order): void {
    this.#store.body.dropAhead();
    report({ type: 'restarted', id, ...this.holding });
  }

  /** Resolves with false for a range that does not fit what is held. A plain answer replaces that instead. */
  async #add(bytes: Bytes, delivery: Delivery): Promise<boolean> {
    const { id, request, merge, verdict } = delivery;
    // An answer that is longer than it said was not what it said, and some of it has been written.
    if (merge.position + bytes.length > (verdict.end ?? Infinity)) {
      await this.#change(delivery, 0);
      throw connectionLost(this.#file.label);
    }
    // A stream's reader may transfer the chunk as soon as it is written.
    const { length } = bytes;
    const before = merge.written;
    const isJoining = !delivery.startedFile && !before;
    if (isJoining && verdict.proof === 'integrity') this.#mix();
    try {
      await merge.add(bytes);
      if (isJoining && merge.written) this.#joined(verdict);
    } catch (error) {
      if (!(error instanceof Mismatch)) throw error;
      if (delivery.range) return false;
      await this.#change(delivery, error.agreed);
      delivery.startedFile = true;
      await merge.add(bytes);
    }
    const { size } = this.#store.body;
    const isUseful = merge.written > before;
    // A file that changes and is cut at every request must not be retried for ever.
    const isHeadway = isUseful && (!delivery.startedFile || size > this.#furthest);
    this.#furthest = Math.max(this.#furthest, size);
    const { held, version } = this.holding;
    const { waited } = request;
    delivery.report({
      type: 'received',
      id,
      held,
      version,
      position: merge.position,
      length,
      waited,
      isUseful,
      isHeadway,
    });
    return true;
  }

  #inTurn<T>(request: Request, step: () => Promise<T>): Promise<T> {
    const result = this.#turn.then(() => request.throwIfClosed() ?? step());
    this.#turn = result.catch(ignore);
    return result;
  }

  /** From here on, only the hash can say that these bytes are one version. */
  #mix(): void {
    if (this.isMixed) return;
    this.isMixed = true;
    this.#file.revise({ ...(this.#file.version as Version), etag: undefined, date: undefined });
  }

  /** A later answer has agreed with what was there. */
  #joined({ version, proof, start, total, showsTotal }: Accepted): void {
    // After a replay, all the bytes are this answer's too.
    if (!proof) this.#file.revise(version);
    else if (start > 0 && showsTotal) this.#file.revise(proved(this.#file.version as Version, total));
  }

  /** An answer differs from the bytes that are held, after the first `agreed`. */
  async #change(delivery: Delivery, agreed: number): Promise<void> {
    const { passedOn, body } = this.#store;
    if (!passedOn) await this.#begin(delivery, delivery.response, delivery.verdict.version, agreed);
    else if (agreed >= body.end) this.#dropAhead(delivery);
    else throw new FileChanged(this.#file.label);
  }

  #endPart({ merge, range, verdict, startedFile }: Delivery): Outcome {
    const { label } = this.#file;
    if (merge.position !== verdict.end) throw connectionLost(label);
    if (!startedFile && !merge.written) this.#joined(verdict);
    if (verdict.showsTotal && this.#store.body.end === verdict.total) return 'complete';
    if (merge.written && this.#resource.repeatable) return 'partial';
    if (range) return 'unusable';
    throw onlyAPart(label, 206);
  }

  async #endWhole(delivery: Delivery): Promise<Outcome> {
    const { request, range, merge } = delivery;
    const size = merge.received;
    const ending = this.#lacksKnownBytes(delivery, size) ? 'cut' : await this.#endingOf(delivery, size);
    const isShorter = size > merge.position || size < (this.#store.body.ranges.at(-1)?.end ?? 0);
    if (ending === 'cut' || (isShorter && ending === 'doubtful')) throw connectionLost(this.#file.label);
    if (isShorter && range) return 'unusable';
    if (isShorter) {
      await this.#inTurn(request, async () => {
        await this.#change(delivery, merge.position);
        await this.#add(new Uint8Array(), delivery);
      });
    }
    const isWhole = ending === 'whole' || ((await this.#file.isVouchedFor()) ?? ending === 'likely');
    return isWhole ? 'complete' : 'doubtful';
  }

  /** Whether it has stopped short of the length that an earlier answer gave under the same ETag. */
  #lacksKnownBytes({ verdict, startedFile }: Delivery, size: number): boolean {
    const { exact, length = 0 } = this.#file.version as Version;
    return verdict.proof === 'etag' && !startedFile && exact && size < length;
  }

  /** Where the headers leave it open, holds the encoded bytes that came against Content-Length. */
  async #endingOf({ request, response }: Delivery, size: number): Promise<Ending> {
    const { network, url, repeatable } = this.#resource;
    const ending = endingOf(response, size);
    const length = contentLength(response);
    if (ending === 'whole' || ending === 'cut' || !length) return ending;
    // The request for a Response that the app gave went out before we saw it.
    const since = repeatable ? request.sent : 0;
    const arrived = await timingsOf(network).encodedSize([url?.href, response.url], since, request.answered);
    if (arrived === undefined) return ending;
    return arrived < length ? 'cut' : 'whole';
  }
}
