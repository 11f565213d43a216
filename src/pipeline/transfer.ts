import { OVERLAP } from '../download/answers/version.js';
import type { Download } from '../download/driver/download.js';
import { FileChanged } from '../download/failures.js';
import type { Offer } from '../download/names/fit-name.js';
import type { Concurrency } from '../download/scheduler/concurrency.js';
import { CONNECTIONS, PIECE } from '../download/tuning.js';
import type { Item } from '../inputs/item.js';
import { isRemote } from '../inputs/item.js';
import type { Bytes } from '../platform/bytes.js';
import { KiB, MiB } from '../platform/bytes.js';
import { TarhaulError } from '../platform/errors.js';
import { load } from '../platform/load.js';
import { breathe, Waiting } from '../platform/waiting.js';
import { Body } from '../storage/body.js';
import type { Spool } from '../storage/spool.js';
import { Content, type Sum } from './content.js';
import type { Flow } from './flow.js';
import type { Verifier } from './integrity/index.js';
import type { Needs } from './types.js';

/** Up to this size, an entry waits in memory for its turn, and is then stored together with its header. */
export const SMALL = MiB;
/** How many bytes may wait, in memory, behind the entry that a reader is at. */
export const AHEAD = 40 * MiB;
/** How much stays in memory of an entry that cannot pass before its end. */
const UNSIZED = 16 * MiB;
/** A last read may overshoot those bounds. */
export const OVERSHOOT = 8 * MiB;
/** Up to this size, a copy in memory costs less than a Blob of the bytes that are stored for a resume. */
const TINY = 64 * KiB;
/** How far ahead of the reader the front entry's requests may reach: a piece for each. What comes early is stored. */
export const WINDOW = (CONNECTIONS + 1) * PIECE;

export interface TransferContext {
  needs: Needs;
  /** Whether the writer needs every entry's CRC-32. */
  checksums: boolean;
  /** Whether it does without their sizes. */
  noSizes: boolean;
  /** Where a manifest needs every file's hash. */
  newSum?: (() => Sum) | undefined;
  /** For downloads, and for all else. */
  spool: Spool;
  scratch: Spool;
  signal: AbortSignal;
  concurrency: Concurrency;
}

/** One entry between its source and the archive: what is known of it, and its content so far. */
export class Transfer {
  readonly item: Item;
  readonly flow: Flow;
  /** Where its source waits for room, and its reader for bytes. */
  readonly waiting: Waiting;
  content: Content;
  name: string | undefined;
  /** Set where the server chose the name. */
  offer: Offer | undefined;
  /** Certain. */
  size: number | undefined;
  /** A guess at the size. */
  hint: number | undefined;
  mtime: number | undefined;
  mediaType: string | undefined;
  state: 'loading' | 'complete' | 'omitted' = 'loading';
  /** Why it is omitted, unless a filter is why. */
  error: TarhaulError | undefined;
  /** How many of its bytes an earlier run had stored. */
  resumed = 0;
  /** Whether a later entry has cast doubt on whose those bytes are. */
  isContested: (() => boolean) | undefined;
  /** The browser could not confirm its end. */
  unverified = false;
  /** For a manifest, once it is complete. */
  sum: string | undefined;
  /** For a picked file that is joined by reference: throws if it has changed since. */
  recheck: (() => Promise<unknown>) | undefined;
  /** For a download: how it is doing. */
  download: Pick<Download, 'error' | 'isMoving' | 'stop' | 'review'> | undefined;
  /** With `pipeThrough`: what goes into the transform. */
  source: Transfer | undefined;
  readonly #spool: Spool;
  readonly #context: TransferContext;

  constructor(item: Item, flow: Flow, context: TransferContext) {
    this.item = item;
    this.flow = flow;
    this.waiting = new Waiting(context.signal);
    this.#context = context;
    this.name = typeof item.name === 'string' ? item.name : undefined;
    this.size = item.size;
    this.mtime = item.mtime;
    this.mediaType = item.blob?.type;
    this.#spool = isRemote(item) ? context.spool : context.scratch;
    this.content = this.#newContent();
  }

  get label(): string {
    return this.name ?? this.item.label;
  }

  get body(): Body {
    return this.content.body;
  }

  /** Whether nothing but time keeps it from going into the archive before its end. */
  get mayPassEarly(): boolean {
    return this.flow.isEarlyNow && (this.size !== undefined || this.#context.noSizes);
  }

  /** Nothing wants its bytes any more. */
  abandon(reason: unknown): void {
    this.state = 'omitted';
    this.download?.stop(reason);
    this.changed();
  }

  /** Call when its bytes, size or state have changed. */
  changed(): void {
    this.waiting.changed();
    this.flow.consumer.changed();
  }

  /** Tells its source that there may be room for more. */
  offerRoom(): void {
    this.waiting.changed();
    this.download?.review();
    this.source?.offerRoom();
  }

  /** Drops the content so far. */
  async restart(): Promise<void> {
    (await this.renew()).body.discard();
  }

  /**
   * Starts with empty content, and gives that so far, which the caller must discard.
   * @param unproven No header could show that a later answer has the same bytes.
   */
  async renew(unproven = false): Promise<Content> {
    const { integrity } = this.item;
    this.flow.interrupted();
    const verifier =
      integrity &&
      (await load('integrity', () => import('./integrity/index.js'))).createVerifier(integrity, this.#context.signal);
    const before = this.content;
    this.content = this.#newContent(verifier || undefined, unproven && this.flow.early);
    this.changed();
    return before;
  }

  /** @param owned Nobody else uses these bytes, so they need no copy. */
  async write(bytes: Bytes, offset = this.body.end, owned = false): Promise<void> {
    const { concurrency } = this.#context;
    if (this.state === 'omitted') throw new Error('The entry has been abandoned.');
    if (offset + bytes.length > (this.size ?? Infinity)) throw this.#mismatch('more');
    await this.content.write(bytes, offset, owned);
    if (this.body.size > SMALL) concurrency.noteSize(this.size ?? this.hint ?? this.body.size);
    this.flow.flowed();
    this.changed();
    await breathe();
  }

  /** Its source has ended. Throws unless the content is what was promised. */
  async complete(): Promise<void> {
    const { body, label } = this;
    const hash = await this.content.wrongHash();
    const sized = body.size === (this.size ?? body.size);
    if (body.file && this.unverified) body.file = { ...body.file, unverified: true };
    body.conclude(sized && !hash ? body.size : undefined);
    if (!sized) throw this.#mismatch(`${body.size}`);
    if (hash) throw new TarhaulError('integrity', `its hash is ${hash}, not the one given.`, { entry: label });
    if (this.content.sum) this.sum = await this.content.sum.hex();
    this.size = body.size;
    this.state = 'complete';
    this.#context.concurrency.noteSize(body.size);
  }

  /** Gives whether it goes into the archive now: it has ended, or it can pass straight through. */
  passOn(): boolean {
    const { flow } = this;
    // A small entry is worth waiting for where its checksum can then stand in front of it.
    const waitsForChecksum = this.#context.checksums && (this.size ?? Infinity) <= SMALL;
    const passesThrough = this.mayPassEarly && !waitsForChecksum && flow.isSteady(this.body.size > SMALL);
    flow.passedOn = this.state !== 'loading' || passesThrough;
    return flow.passedOn;
  }

  #newContent(verifier?: Verifier, replayable = false): Content {
    const { needs, checksums, noSizes } = this.#context;
    const expected = this.size ?? this.hint;
    const keepForBlob = (expected ?? 0) > SMALL ? 0 : SMALL;
    const mayPass = this.flow.early && (noSizes || expected !== undefined);
    const keep = needs.content === 'bytes' ? (mayPass ? AHEAD : UNSIZED) + OVERSHOOT : keepForBlob;
    const keepStored = (expected ?? 0) > TINY ? 0 : TINY;
    const tail = this.flow.early && isRemote(this.item) ? OVERLAP : 0;
    const body = new Body(this.#spool, { keep, keepStored, tail, mayKeep: this.flow.consumer.hasMemory });
    return new Content(body, verifier, checksums || replayable, this.#context.newSum?.());
  }

  #mismatch(actual: string): TarhaulError {
    // The size was the server's word, for a version that has grown or shrunk since.
    if (this.item.size === undefined && this.flow.passedOn) return new FileChanged(this.label);
    return new TarhaulError('size-mismatch', `expected ${this.size} bytes, but got ${actual}.`, { entry: this.label });
  }
}
