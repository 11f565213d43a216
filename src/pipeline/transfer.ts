import { OVERLAP } from '../download/answers/version.js';
import { fitName, type Offer } from '../download/names/fit-name.js';
import type { Item } from '../inputs/item.js';
import type { Run } from '../job/run.js';
import { type Bytes, is, MiB, type Piece, READ_SIZE } from '../platform/bytes.js';
import { TarhaulError } from '../platform/errors.js';
import { breathe, now } from '../platform/waiting.js';
import { Body } from '../storage/body.js';
import { Content } from './content.js';
import { type LocalReceiver, loadLocal } from './local.js';
import type { Metered } from './meter.js';
import { RemoteSource } from './remote.js';

/** Up to this size, an entry waits in memory for its turn, and is then stored together with its header. */
const SMALL = MiB;
/** How many bytes may wait, in memory, behind the entry that a reader is at. */
export const AHEAD = 16 * MiB;
/** A download's first bytes are held back for this long, because until they are handed on it can still start again. */
const HOLD_BACK_MS = 300;

/** What a transfer asks of the queue that it stands in. */
export interface Line {
  /** Whether the reader has left room for more of this transfer's bytes. */
  mayLoad(transfer: Transfer): boolean;
  /** Whether the reader has been waiting for the front entry's network for a while. */
  readonly starved: boolean;
}

/** One entry on its way from its source into a body. */
export class Transfer implements LocalReceiver, Metered {
  readonly item: Item;
  content: Content;
  name: string | undefined;
  /** Set where the server chose the name. */
  offer: Offer | undefined;
  size: number | undefined;
  hint: number | undefined;
  mtime: number | undefined;
  state: 'loading' | 'complete' | 'omitted' = 'loading';
  /** Why it is omitted, unless a filter is why. */
  error: TarhaulError | undefined;
  unverified = false;
  /** Its header has gone into the archive, so it cannot start again or be left out. */
  handedOn = false;
  /** When it last made headway, or became the front entry. */
  touched = now();
  /** Since when its source has been giving bytes without a break. */
  #since = Infinity;
  readonly #remote: RemoteSource | undefined;
  readonly #run: Run;
  readonly #line: Line;

  constructor(item: Item, run: Run, line: Line) {
    this.item = item;
    this.#run = run;
    this.#line = line;
    this.name = typeof item.name === 'string' ? item.name : undefined;
    this.size = item.size;
    this.mtime = item.mtime;
    this.#remote = item.src || item.response ? new RemoteSource(this, run) : undefined;
    this.content = new Content(this.#newBody());
  }

  get label(): string {
    return this.name ?? this.item.label;
  }

  /** The name for its header. */
  get fittedName(): string {
    return fitName(this.label, this.offer, { head: this.content.head, size: this.size ?? 0 });
  }

  get body(): Body {
    return this.content.body;
  }

  get bytes(): number {
    return this.body.size;
  }

  get retrying(): TarhaulError | undefined {
    return this.#remote?.download?.error;
  }

  get isMoving(): boolean {
    return this.#remote?.download?.isMoving ?? this.hasRoom;
  }

  get hasRoom(): boolean {
    return this.#line.mayLoad(this);
  }

  get inTheWay(): boolean {
    return this.#line.starved && !this.hasRoom;
  }

  touch(): void {
    this.touched = now();
  }

  async load(): Promise<void> {
    const { meter, options, signal } = this.#run;
    meter.start(this);
    try {
      await this.#fill();
      if (this.state === 'loading') this.#complete();
    } catch (error) {
      const ownFault = error instanceof TarhaulError && error.code !== 'storage' && !signal.aborted;
      if (!ownFault || options.onError !== 'skip' || this.handedOn) throw error;
      await (this.#remote?.forget() ?? this.restart());
      this.state = 'omitted';
      this.error = error;
    }
    meter.finish(this, this.state === 'complete' || !!this.error);
  }

  async #fill(): Promise<void> {
    const { item } = this;
    if (item.size !== undefined) this.#run.network.pace.saw(item.size);
    if (item.error) throw item.error;
    // Every request is sent with a signal of ours, which replaces a Request's own.
    if (is(item.src, 'Request')) this.#run.follow(item.src.signal);
    if (item.integrity) await this.restart();
    await (this.#remote?.load() ?? loadLocal(item, this, this.#run));
  }

  #complete(): void {
    const { body, label } = this;
    const hash = this.content.wrongHash;
    const sized = body.size === (this.size ?? body.size);
    if (body.file && this.unverified) body.file = { ...body.file, unverified: true };
    body.conclude(sized && !hash ? body.size : undefined);
    if (!sized) throw this.#mismatch(`${body.size}`);
    if (hash) throw new TarhaulError('integrity', `its hash is ${hash}, not the one given.`, { entry: label });
    this.size = body.size;
    this.state = 'complete';
    this.#run.network.pace.saw(body.size);
  }

  /** @param unproven No header could show that a later answer has the same bytes. */
  async restart(unproven = false): Promise<void> {
    const { integrity } = this.item;
    this.#since = Infinity;
    const verifier = integrity ? (await import('./integrity.js')).createVerifier(integrity) : undefined;
    this.content = new Content(this.#newBody(), verifier, unproven && this.#mayPassEarly);
  }

  append(bytes: Bytes, owned = false): Promise<void> {
    return this.write(bytes, this.body.end, owned);
  }

  async write(bytes: Bytes, offset: number, owned = false): Promise<void> {
    const { spool, network, waiting, flowing } = this.#run;
    const { pace } = network;
    if (offset + bytes.length > (this.size ?? Infinity)) throw this.#mismatch('more');
    this.#since = Math.min(this.#since, now());
    // A read that comes back full had bytes waiting for it.
    const behind = bytes.length >= READ_SIZE || spool.lags(bytes.length);
    if (behind) pace.pressed();
    await this.content.write(bytes, offset, owned);
    if (behind) pace.pressed();
    if (this.body.size > SMALL) pace.saw(this.size ?? this.hint ?? this.body.size);
    this.touch();
    if (flowing) waiting.changed();
    await breathe();
  }

  link(blob: Blob, explain: (cause: unknown) => Error): Promise<void> {
    return this.content.link(blob, explain);
  }

  async room(mayBeResponse = false): Promise<void> {
    const { network, signal, waiting } = this.#run;
    // A connection that can neither be given up nor wait is read on, into the spool.
    const free = (): unknown => !network.paused && (this.hasRoom || (mayBeResponse && this.#line.starved));
    if (free()) return signal.throwIfAborted();
    if (!network.paused) network.pace.pressed();
    await waiting.until(free);
    this.touch();
  }

  interrupted(): void {
    this.#since = Infinity;
  }

  /** Whether it may go into the archive before its end, once its size is certain. */
  get #mayPassEarly(): boolean {
    const { flowing, streaming, journal, options } = this.#run;
    const mayFail = (this.#remote || this.item.stream || this.item.integrity) && options.onError === 'skip';
    return !mayFail && (this.#remote ? streaming && !journal : flowing);
  }

  /** Whether the entry can go into the archive now: it has ended, or it can pass straight through. */
  handOn(): boolean {
    const passes = this.size !== undefined && this.#mayPassEarly;
    const flowsFor = now() - this.#since;
    this.handedOn = this.state !== 'loading' || (passes && flowsFor >= (this.body.size > SMALL ? 0 : HOLD_BACK_MS));
    return this.handedOn;
  }

  /** The next piece of content, or `undefined` once all of it has been taken and checked. */
  async take(): Promise<Piece | undefined> {
    const { waiting } = this.#run;
    if (this.state !== 'loading') return this.content.take();
    await waiting.until(() => this.content.isReady || this.state !== 'loading', true);
    const piece = await this.content.take();
    this.touch();
    waiting.changed();
    return piece;
  }

  #newBody(): Body {
    const { spool, waiting, flowing } = this.#run;
    const large = (this.size ?? this.hint ?? 0) > SMALL;
    // A last read may overshoot the bound.
    const keep = flowing ? AHEAD + 8 * MiB : large ? 0 : SMALL;
    return new Body(spool, waiting, { keep, tail: this.#remote && this.#mayPassEarly ? OVERLAP : 0 });
  }

  #mismatch(actual: string): TarhaulError {
    return new TarhaulError('size-mismatch', `expected ${this.size} bytes, but got ${actual}.`, { entry: this.label });
  }
}
