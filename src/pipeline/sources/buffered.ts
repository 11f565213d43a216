import { OVERLAP } from '../../download/answers/version.js';
import { FileChanged } from '../../download/failures.js';
import { release } from '../../inputs/collect.js';
import { type Item, isRemote } from '../../inputs/item.js';
import { type Bytes, KiB, MiB, type Part } from '../../platform/bytes.js';
import { ignore, TarhaulError } from '../../platform/errors.js';
import { load } from '../../platform/load.js';
import { after, breathe, Waiting } from '../../platform/waiting.js';
import { Body } from '../../storage/body.js';
import { MOST_IN_MEMORY, NOTHING } from '../schedule.js';
import type { Decision } from '../types.js';
import { Content } from './content.js';
import type { Environment, Observer, Sink, Upstream } from './sink.js';
import type { Provenance, Source, Status, Summary } from './source.js';
import { type Activity, type Allowance, type Head, headOf, type Needs } from './source.js';

/** Up to this size, an entry waits in memory for its turn, and is then stored together with its header. */
export const SMALL = MiB;
/** Up to this size, a copy in memory costs less than a Blob of the bytes that are stored for a resume. */
const TINY = 64 * KiB;
/** How much stays in memory of an entry that cannot be read before its end. */
const MOST_UNSIZED = 24 * MiB;
/** A download's first bytes are held back for this long, because until they are read it can still start again. */
const HOLD_BACK_MS = 300;

const CLOSED = new Error('The entry is not needed any more.');

/** Holds the bytes between a producer, which writes them as they come, and a reader, which takes them in order. */
export class BufferedSource implements Source, Sink {
  readonly item: Item;
  readonly needs: Needs;
  readonly done: Promise<void>;
  head: Head;
  content: Content;
  summary: Summary | undefined;
  allowance = NOTHING;
  isRead = false;
  readonly #environment: Environment;
  readonly #observer: Observer;
  readonly #waiting: Waiting;
  readonly #produce: (sink: Sink) => Promise<Provenance | 'unwanted'>;
  #state: Status['state'] = 'loading';
  #running: Promise<void> | undefined;
  #settle = { resolve: ignore, reject: ignore as (error: unknown) => void };
  #failure: unknown;
  #upstream: Upstream | undefined;
  /** Set while bytes are coming without a break. */
  #flow: { isSteady: boolean; cancel(): void } | undefined;

  constructor(
    item: Item,
    needs: Needs,
    observer: Observer,
    environment: Environment,
    produce: (sink: Sink) => Promise<Provenance | 'unwanted'>,
  ) {
    this.item = item;
    this.needs = needs;
    this.#observer = observer;
    this.#environment = environment;
    this.#produce = produce;
    this.#waiting = new Waiting(environment.network.signal);
    this.head = headOf(item);
    this.content = this.#newContent();
    this.done = new Promise((resolve, reject) => {
      this.#settle = { resolve, reject };
    });
  }

  get status(): Status {
    const { body } = this.content;
    const { size = Infinity } = this.head;
    const { received = 0, waiting = 0, inMemory = 0 } = this.#upstream?.amounts?.() ?? {};
    const mayBeReadEarly = this.isEarly && (size < Infinity || !this.needs.size);
    // A small entry is worth waiting for where its checksum can then stand in front of it.
    const isEarly = mayBeReadEarly && !(this.needs.crc && size <= SMALL);
    const isSteady = !!this.#flow && (this.#flow.isSteady || body.size > SMALL);
    return {
      state: this.#state,
      // What is made of other sources comes in bursts. Those say better how far the entry has come.
      received: Math.max(body.size, Math.min(received, size)),
      waiting: waiting + body.size - Math.max(body.taken, body.linked),
      inMemory: inMemory + body.held,
      unread: body.unread,
      mayBeReadEarly,
      isReady: this.#state === 'loading' ? isEarly && isSteady : this.#state !== 'closed',
      isRead: this.isRead,
    };
  }

  get activity(): Activity {
    return this.#upstream?.activity?.() ?? { isMoving: this.wantsMore };
  }

  get wantsMore(): boolean {
    return this.content.body.unread < this.allowance.ahead;
  }

  get isEarly(): boolean {
    const { journal, storage } = this.#environment;
    const isKept = journal && isRemote(this.item) && storage.quota.keepsDownloads;
    return this.needs.early === 'always' || (this.needs.early === 'unless kept' && !isKept);
  }

  allow(allowance: Allowance): void {
    const { ahead, window, mustGiveWay, mayUseMemory } = this.allowance;
    const isSame = ahead === allowance.ahead && window === allowance.window && mustGiveWay === allowance.mustGiveWay;
    this.allowance = allowance;
    if (this.#state !== 'loading') return;
    this.#running ??= this.#run().then(this.#settle.resolve, (error) => this.fail(error));
    if (!isSame || mayUseMemory !== allowance.mayUseMemory) this.#review();
  }

  read(): AsyncIterable<Part> {
    this.isRead = true;
    return this.#parts();
  }

  async *#parts(): AsyncGenerator<Part> {
    const { content } = this;
    if (this.needs.content === 'references') return yield* content.body.takeParts();
    do {
      await this.until(() => content.ready || this.#state !== 'loading');
      for await (const bytes of content.body.take()) {
        this.#waiting.signal.throwIfAborted();
        this.#review();
        this.#observer.changed();
        yield bytes;
      }
    } while (content.body.unread || this.#state !== 'complete');
  }

  peek(length: number): Promise<Bytes> {
    const { body } = this.content;
    return body.read(0, Math.min(body.end, length));
  }

  close(): void {
    this.done.catch(ignore);
    this.fail(this.#waiting.signal.reason ?? CLOSED);
    if (!this.summary) release(this.item);
    // A write may still be under way.
    Promise.resolve(this.#running).then(() => this.content.body.discard());
  }

  fail(error: unknown): void {
    if (this.#state !== 'loading') return;
    this.#state = 'closed';
    this.#failure = error;
    this.#settle.reject(error);
    this.#upstream?.stop(error);
    this.interrupted();
  }

  drawOn(upstream: Upstream): void {
    this.#upstream = upstream;
    if (this.#state === 'closed') upstream.stop(this.#failure);
  }

  changed(): void {
    this.#waiting.changed();
    this.#observer.changed();
  }

  countResumed(bytes: number): void {
    if (this.#state !== 'closed') this.#observer.countResumed(bytes);
  }

  async decide(error: unknown): Promise<Decision> {
    return this.#state === 'closed' ? 'fail' : this.#observer.decide(error);
  }

  describe(news: Partial<Head>): void {
    this.head = { ...this.head, ...news };
    this.changed();
  }

  interrupted(): void {
    this.#flow?.cancel();
    this.#flow = undefined;
    this.changed();
  }

  async renew(wantsCrc = false): Promise<Content> {
    const { integrity } = this.item;
    this.interrupted();
    const verifying = integrity && (await load('integrity', () => import('../integrity/index.js')));
    const before = this.content;
    this.content = this.#newContent(wantsCrc);
    if (verifying) this.content.verifier = verifying.createVerifier(integrity, this.#waiting.signal);
    this.changed();
    return before;
  }

  async write(bytes: Bytes, offset = this.content.body.end, owned = false): Promise<void> {
    const { content } = this;
    if (this.#state === 'closed') throw this.#failure;
    if (offset + bytes.length > (this.head.size ?? Infinity)) throw this.#mismatch('more');
    await content.write(bytes, offset, owned);
    if (this.needs.early !== 'never') this.#flow ??= this.#startFlow();
    if (this.head.start !== content.start) this.head = { ...this.head, start: content.start };
    this.changed();
    await breathe();
  }

  async append(bytes: Bytes, owned = false, holdsConnection = false): Promise<void> {
    const step = owned ? bytes.length : MiB;
    for (let offset = 0; offset < bytes.length; offset += step) {
      await this.write(bytes.subarray(offset, offset + step), undefined, owned);
      await this.until(() => this.wantsMore || (holdsConnection && this.allowance.mustGiveWay));
    }
  }

  async #run(): Promise<void> {
    if (this.item.error) throw this.item.error;
    if (this.item.integrity) await this.renew();
    const provenance = await this.#produce(this);
    const summary = provenance === 'unwanted' || this.#state === 'closed' ? undefined : await this.#check(provenance);
    if (this.#state === 'closed') return;
    this.summary = summary;
    this.#state = summary ? 'complete' : 'unwanted';
    this.#upstream = undefined;
    this.#flow?.cancel();
    this.describe({ size: summary?.size, start: this.content.start });
  }

  /** Throws unless the content is what was promised. */
  async #check({ unverified, isContested, file }: Provenance): Promise<Summary> {
    const { content, item } = this;
    const { size } = content.body;
    const hash = await content.wrongHash();
    const hasItsSize = size === (this.head.size ?? size);
    const digests = hasItsSize && !hash ? await content.digests(item.integrity) : undefined;
    const own = content.body.conclude(digests);
    if (!hasItsSize) throw this.#mismatch(`${size}`);
    if (!digests)
      throw new TarhaulError('integrity', `its hash is ${hash}, not the one given.`, { entry: this.#label });
    const [crc, sum] = [digests.crc, content.sumIn(digests)];
    return { size, crc, sum, unverified, isContested: item.integrity ? undefined : isContested, file: own ?? file };
  }

  #startFlow(): { isSteady: boolean; cancel(): void } {
    const steady = (): void => {
      flow.isSteady = true;
      this.changed();
    };
    const flow = { isSteady: false, cancel: after(HOLD_BACK_MS, steady, false) };
    return flow;
  }

  #review(): void {
    this.#waiting.changed();
    this.#upstream?.review?.();
  }

  async until(condition: () => unknown): Promise<void> {
    await this.#waiting.until(() => this.#state === 'closed' || condition());
    if (this.#state === 'closed') throw this.#failure;
  }

  get #label(): string {
    return this.head.name ?? this.item.label;
  }

  #newContent(wantsCrc = false): Content {
    const { needs, item } = this;
    const { downloads, scratch } = this.#environment.storage;
    const expected = this.head.size ?? this.head.hint;
    const isEarly = needs.early !== 'never';
    const forBytes = isEarly && (!needs.size || expected !== undefined) ? MOST_IN_MEMORY : MOST_UNSIZED;
    const forReferences = (expected ?? 0) > SMALL ? 0 : SMALL;
    const body = new Body(isRemote(item) ? downloads : scratch, {
      keep: needs.content === 'bytes' ? forBytes : forReferences,
      keepStored: (expected ?? 0) > TINY ? 0 : TINY,
      tail: isEarly && isRemote(item) ? OVERLAP : 0,
      mayKeep: () => this.allowance.mayUseMemory,
    });
    return new Content(body, needs.crc || (wantsCrc && isEarly), needs.newSum?.());
  }

  #mismatch(actual: string): TarhaulError {
    const entry = this.#label;
    // The size was the server's word, for a version that has grown or shrunk since.
    if (this.item.size === undefined && this.isRead) return new FileChanged(entry);
    return new TarhaulError('size-mismatch', `expected ${this.head.size} bytes, but got ${actual}.`, { entry });
  }
}
