import { type Bytes, concat, is, MiB, type Piece, READ_SIZE, readBlob, readSlice } from '../bytes.js';
import { Download, type Receiver } from '../download/download.js';
import { responseName } from '../download/file-name.js';
import { fitName, growHead, HEAD, type Offer, offerOf } from '../download/fit-name.js';
import { lastModified } from '../download/response.js';
import type { Version } from '../download/version.js';
import { TarhaulError } from '../errors.js';
import { accepts } from '../inputs/filter.js';
import { checkName, type Item } from '../inputs/item.js';
import { urlName } from '../inputs/url.js';
import { Body } from '../spool/body.js';
import { storageError } from '../spool/store.js';
import { breathe, now } from '../waiting.js';
import type { Verifier } from './integrity.js';
import { type LocalReceiver, loadLocal } from './local.js';
import type { Metered } from './progress.js';
import type { Run } from './run.js';

/** Up to this size, an entry waits in memory for its turn, and is then stored together with its header. */
const SMALL = MiB;
/** How many bytes may wait, in memory, behind the entry that a reader is at. */
export const AHEAD = 16 * MiB;
/** A download's first bytes are held back for this long, because until they are handed on it can still start again. */
const HOLD_BACK_MS = 300;

/** How many bytes are fetched twice, to compare, when a download from another origin is continued. */
const TAIL = 32;

/** What a transfer asks of the queue that it stands in. */
export interface Line {
  /** Whether the reader has left room for more of this transfer's bytes. */
  mayLoad(transfer: Transfer): boolean;
  /** Whether the reader has been waiting for the front entry's network for a while. */
  readonly starved: boolean;
}

/** One entry on its way from its source into a body. */
export class Transfer implements Receiver, LocalReceiver, Metered {
  readonly item: Item;
  body: Body;
  name: string | undefined;
  size: number | undefined;
  hint: number | undefined;
  mtime: number | undefined;
  state: 'loading' | 'complete' | 'omitted' = 'loading';
  /** Why it is omitted, unless a filter is why. */
  error: TarhaulError | undefined;
  version: Version | undefined;
  tail = new Uint8Array();
  /** Its header has gone into the archive, so it cannot start again or be left out. */
  handedOn = false;
  /** When it last made headway, or became the front entry. */
  touched = now();
  /** Since when its source has been giving bytes without a break. */
  #since = Infinity;
  #verifier: Verifier | undefined;
  #resumed = 0;
  /** Set where the server chose the name. */
  #offer: Offer | undefined;
  #head = new Uint8Array();
  readonly #run: Run;
  readonly #line: Line;

  constructor(item: Item, run: Run, line: Line) {
    this.item = item;
    this.#run = run;
    this.#line = line;
    this.name = typeof item.name === 'string' ? item.name : undefined;
    this.size = item.size;
    this.mtime = item.mtime;
    this.body = this.#newBody();
  }

  get label(): string {
    return this.name ?? this.item.label;
  }

  /** The name for its header. */
  get fittedName(): string {
    return fitName(this.label, this.#offer, { head: this.#head, size: this.size ?? 0 });
  }

  get bytes(): number {
    return this.body.size;
  }

  touch(): void {
    this.touched = now();
  }

  get inTheWay(): boolean {
    return this.#line.starved && !this.#line.mayLoad(this);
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
      await this.#restart();
      this.state = 'omitted';
      this.error = error;
    }
    meter.finish(this, this.state === 'complete' || !!this.error);
  }

  async #fill(): Promise<void> {
    const { item } = this;
    if (item.size !== undefined) this.#run.pace.saw(item.size);
    if (item.error) throw item.error;
    // Every request is sent with a signal of ours, which replaces a Request's own.
    if (is(item.src, 'Request')) this.#run.follow(item.src.signal);
    if (item.integrity) await this.#restart();
    if (!item.src && !item.response) return loadLocal(item, this, this.#run);
    if (!(await this.#restore())) await new Download(item, this, this.#run).run();
  }

  /** Takes up the bytes of an earlier run. Resolves with whether there is nothing left to fetch. */
  async #restore(): Promise<boolean> {
    const kept = await this.#run.journal?.restore(this.item);
    if (!kept) return false;
    const { file, blobs } = kept;
    if (this.item.name === undefined) this.#offer = (file as { offer?: Offer }).offer;
    if (!(await this.#adopt(file, file.mtime, () => file.name))) return true;
    this.body.file = { ...file, size: undefined };
    for (const blob of blobs) await this.link(blob, storageError);
    this.#resumed = this.bytes;
    this.#run.report.resumedBytes += this.bytes;
    this.#run.meter.resumed += this.bytes;
    // The stored bytes may be older than the hash that is asked for now.
    if (file.size !== undefined && this.#verifier?.mismatch()) {
      await this.#restart();
      this.version = undefined;
      return false;
    }
    return file.size !== undefined;
  }

  #complete(): void {
    const { body, label } = this;
    const hash = this.#verifier?.mismatch();
    const sized = body.size === (this.size ?? body.size);
    body.conclude(sized && !hash ? body.size : undefined);
    if (!sized) throw this.#mismatch(`${body.size}`);
    if (hash) throw new TarhaulError('integrity', `its hash is ${hash}, not the one given.`, { entry: label });
    this.size = body.size;
    this.state = 'complete';
    this.#run.pace.saw(body.size);
  }

  async begin(response: Response, version: Version, requested: URL | undefined): Promise<boolean> {
    const { item } = this;
    const { name } = item;
    if (name === undefined) this.#offer = offerOf(response, version.length);
    const wanted = await this.#adopt(version, lastModified(response), () =>
      typeof name === 'function' ? name(response) : responseName(response, requested ? urlName(requested) : item.label),
    );
    this.body.file = this.#run.journal?.describe(item, this.label, response, version);
    if (this.body.file) Object.assign(this.body.file, { offer: this.#offer });
    return wanted;
  }

  /** Starts an empty body for this version of the file. Resolves with whether the file is wanted. */
  async #adopt(version: Version, mtime: number | undefined, findName: () => unknown): Promise<boolean> {
    const { item } = this;
    const { options, pace, waiting } = this.#run;
    if (this.name === undefined) {
      const name = await findName();
      checkName(name, item.label);
      this.name = name;
      if (!accepts(options, fitName(name, this.#offer), item)) this.state = 'omitted';
    }
    this.version = version;
    this.size = item.size ?? (version.exact ? version.length : undefined);
    this.hint = version.length;
    this.mtime = item.mtime ?? mtime;
    await this.#restart();
    const expected = this.size ?? this.hint;
    if (expected !== undefined) pace.saw(expected);
    waiting.changed();
    return this.state === 'loading';
  }

  async #restart(): Promise<void> {
    const { integrity } = this.item;
    this.#run.report.resumedBytes -= this.#resumed;
    this.#resumed = 0;
    this.#since = Infinity;
    this.tail = new Uint8Array();
    this.#head = new Uint8Array();
    this.body = this.#newBody();
    if (integrity) this.#verifier = (await import('./integrity.js')).createVerifier(integrity);
  }

  async write(bytes: Bytes, owned = false): Promise<void> {
    const { spool, pace, waiting, flowing } = this.#run;
    if (this.body.size + bytes.length > (this.size ?? Infinity)) throw this.#mismatch('more');
    this.#since = Math.min(this.#since, now());
    this.#verifier?.update(bytes);
    this.#keepTail(bytes);
    this.#head = growHead(this.#head, bytes);
    // A read that comes back full had bytes waiting for it.
    const behind = bytes.length >= READ_SIZE || spool.lags(bytes.length);
    if (behind) pace.pressed();
    await this.body.write(bytes, owned);
    if (behind) pace.pressed();
    if (this.body.size > SMALL) pace.saw(this.size ?? this.hint ?? this.body.size);
    this.touch();
    if (flowing) waiting.changed();
    await breathe();
  }

  async link(blob: Blob, explain: (cause: unknown) => Error): Promise<void> {
    if (this.#verifier) for await (const bytes of readBlob(blob, explain)) this.#verifier.update(bytes);
    if (this.#offer && this.#head.length < HEAD)
      this.#head = growHead(
        this.#head,
        await readSlice(blob, 0, HEAD).catch((cause) => Promise.reject(explain(cause))),
      );
    this.body.link(blob);
    if (this.version?.foreign)
      this.#keepTail(await readSlice(blob, -TAIL).catch((cause) => Promise.reject(explain(cause))));
  }

  #keepTail(bytes: Bytes): void {
    if (this.version?.foreign && this.version.etag) this.tail = concat([this.tail, bytes.subarray(-TAIL)]).slice(-TAIL);
  }

  async room(stuck?: () => boolean): Promise<void> {
    const line = this.#line;
    // A connection that can neither be given up nor wait is read on, into the spool.
    const free = (): unknown => !this.#run.paused && (line.mayLoad(this) || (stuck?.() && line.starved));
    if (free()) return this.#run.signal.throwIfAborted();
    if (!this.#run.paused) this.#run.pace.pressed();
    await this.#run.waiting.until(free);
    this.touch();
  }

  interrupted(): void {
    this.#since = Infinity;
  }

  /** Whether the entry can go into the archive now: it has ended, or it can pass straight through. */
  handOn(): boolean {
    const { flowing, streaming, journal, options } = this.#run;
    const { src, response, stream } = this.item;
    const mayFail = (src || response || stream || this.item.integrity) && options.onError === 'skip';
    const passes = this.size !== undefined && !mayFail && (src || response ? streaming && !journal : flowing);
    const flowsFor = now() - this.#since;
    this.handedOn = this.state !== 'loading' || (passes && flowsFor >= (this.body.size > SMALL ? 0 : HOLD_BACK_MS));
    return this.handedOn;
  }

  /** The next piece of content, or `undefined` once all of it has been taken and checked. */
  async take(): Promise<Piece | undefined> {
    const { waiting } = this.#run;
    if (this.state !== 'loading') return this.body.take();
    await waiting.until(() => this.body.unread || this.state !== 'loading', true);
    const piece = await this.body.take();
    this.touch();
    waiting.changed();
    return piece;
  }

  #newBody(): Body {
    const { spool, waiting, flowing } = this.#run;
    const large = (this.size ?? this.hint ?? 0) > SMALL;
    // A last read may overshoot the bound.
    return new Body(spool, waiting, flowing ? AHEAD + 8 * MiB : large ? 0 : SMALL);
  }

  #mismatch(actual: string): TarhaulError {
    return new TarhaulError('size-mismatch', `expected ${this.size} bytes, but got ${actual}.`, { entry: this.label });
  }
}
