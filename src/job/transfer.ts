import { type Bytes, MiB, type Piece, READ_SIZE } from '../bytes.js';
import { download, type Receiver } from '../download/download.js';
import { exactLength, lastModified, lengthHint, responseName } from '../download/response.js';
import { TarhaulError } from '../errors.js';
import { accepts } from '../inputs/filter.js';
import { checkName, type Item } from '../inputs/item.js';
import { Body } from '../spool/body.js';
import { breathe, now } from '../waiting.js';
import { type LocalReceiver, loadLocal } from './local.js';
import type { Metered } from './progress.js';
import type { Run } from './run.js';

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
export class Transfer implements Receiver, LocalReceiver, Metered {
  readonly item: Item;
  body: Body;
  name: string | undefined;
  size: number | undefined;
  hint: number | undefined;
  mtime: number | undefined;
  state: 'loading' | 'complete' | 'omitted' = 'loading';
  /** Its header has gone into the archive, so it cannot start again or be left out. */
  handedOn = false;
  /** When it last made headway, or became the front entry. */
  touched = now();
  /** When the source began to give this body's bytes. */
  #since = Infinity;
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

  get bytes(): number {
    return this.body.size;
  }

  touch(): void {
    this.touched = now();
  }

  async load(): Promise<void> {
    const { item } = this;
    const { options, waiting, meter, pace } = this.#run;
    meter.start(this);
    if (item.size !== undefined) pace.saw(item.size);
    if (item.error) throw item.error;
    if (item.src || item.response) await download(item, this, options, waiting);
    else await loadLocal(item, this, this.#run);
    if (this.state === 'loading') {
      if (this.body.size !== (this.size ?? this.body.size)) throw this.#mismatch(`${this.body.size}`);
      this.size = this.body.size;
      this.state = 'complete';
      pace.saw(this.size);
    }
    meter.finish(this, this.state === 'complete');
  }

  async begin(response: Response): Promise<boolean> {
    const { item } = this;
    const { options, pace, waiting } = this.#run;
    if (this.name === undefined) {
      const name = typeof item.name === 'function' ? await item.name(response) : responseName(response, item.label);
      checkName(name, item.label);
      this.name = name;
      if (!accepts(options, name, item)) this.state = 'omitted';
    }
    this.size = item.size ?? exactLength(response);
    this.hint = lengthHint(response);
    this.mtime = item.mtime ?? lastModified(response);
    this.body = this.#newBody();
    const expected = this.size ?? this.hint;
    if (expected !== undefined) pace.saw(expected);
    waiting.changed();
    return this.state === 'loading';
  }

  async write(bytes: Bytes, owned = false): Promise<void> {
    const { spool, pace, waiting, flowing } = this.#run;
    const line = this.#line;
    if (this.body.size + bytes.length > (this.size ?? Infinity)) throw this.#mismatch('more');
    if (!this.body.size) this.#since = now();
    // A read that comes back full had bytes waiting for it.
    const behind = bytes.length >= READ_SIZE || spool.lags(bytes.length);
    if (behind) pace.pressed();
    await this.body.write(bytes, owned);
    if (behind) pace.pressed();
    if (this.body.size > SMALL) pace.saw(this.size ?? this.hint ?? this.body.size);
    this.touch();
    if (flowing) {
      waiting.changed();
      // A connection that is not being read can be the very one that the front entry needs.
      const mayHoldConnection = !this.item.blob && !this.item.bytes;
      await waiting.until(() => line.mayLoad(this) || (mayHoldConnection && line.starved));
      this.touch();
    }
    await breathe();
  }

  link(blob: Blob, check: () => Promise<unknown>): void {
    this.body.link(blob);
    this.#run.checks.push(check);
  }

  /** Whether the entry can go into the archive now: it has ended, or it can pass straight through. */
  handOn(): boolean {
    const { flowing, streaming } = this.#run;
    const { src, response } = this.item;
    const passes = this.size !== undefined && (src || response ? streaming : flowing);
    this.handedOn =
      this.state !== 'loading' || (passes && (this.body.size > SMALL || now() - this.#since > HOLD_BACK_MS));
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
