import { type ByteSource, type Bytes, MiB, openReader, READ_SIZE, readSlice } from '../bytes.js';
import { download, type Receiver } from '../download/download.js';
import { exactLength, lastModified, lengthHint, responseName } from '../download/response.js';
import { TarhaulError } from '../errors.js';
import { accepts } from '../inputs/collect.js';
import { checkName, type Item } from '../inputs/item.js';
import { Body } from '../spool/body.js';
import { breathe } from '../waiting.js';
import type { Context } from './context.js';
import type { Metered } from './progress.js';

/** Up to this size, an entry waits in memory for its turn, and is then stored together with its header. */
const SMALL = MiB;

/** One entry on its way from its source into a body. */
export class Transfer implements Receiver, Metered {
  readonly item: Item;
  body: Body;
  name: string | undefined;
  size: number | undefined;
  hint: number | undefined;
  mtime: number | undefined;
  state: 'loading' | 'complete' | 'omitted' = 'loading';
  readonly #context: Context;

  constructor(item: Item, context: Context) {
    this.item = item;
    this.#context = context;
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

  async run(): Promise<void> {
    const { item } = this;
    const { options, waiting, meter, pace } = this.#context;
    meter.start(this);
    if (item.bytes) await this.#copyBytes(item.bytes);
    else if (item.blob) await this.#copyBlob(item.blob);
    else if (item.stream) await this.#copyStream(item.stream);
    else await download(item, this, options, waiting);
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
    const { options, pace, waiting } = this.#context;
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
    const { spool, pace } = this.#context;
    if (this.body.size + bytes.length > (this.size ?? Infinity)) throw this.#mismatch('more');
    // A read that comes back full had bytes waiting for it.
    const behind = bytes.length >= READ_SIZE || spool.lags(bytes.length);
    if (behind) pace.pressed();
    await this.body.write(bytes, owned);
    if (behind) pace.pressed();
    if (this.body.size > SMALL) pace.saw(this.size ?? this.hint ?? this.body.size);
    await breathe();
  }

  #newBody(): Body {
    const { spool, waiting } = this.#context;
    return new Body(spool, waiting, (this.size ?? this.hint ?? 0) > SMALL ? 0 : SMALL);
  }

  #mismatch(actual: string): TarhaulError {
    return new TarhaulError('size-mismatch', `expected ${this.size} bytes, but got ${actual}.`, { entry: this.label });
  }

  async #copyBytes(bytes: Bytes): Promise<void> {
    for (let offset = 0; offset < bytes.length; offset += MiB) await this.write(bytes.subarray(offset, offset + MiB));
  }

  /** Reading many small files ahead is faster than joining them by reference; a large one is only looked at. */
  async #copyBlob(blob: Blob): Promise<void> {
    const small = blob.size <= SMALL;
    const bytes = await readSlice(blob, small ? 0 : -1).catch((cause) =>
      Promise.reject(changedFile(this.label, cause)),
    );
    if (small) await this.write(bytes, true);
    else this.body.link(blob);
  }

  async #copyStream(stream: ByteSource): Promise<void> {
    const { signal } = this.#context.waiting;
    const reader = openReader(stream);
    const close = (): void => reader.close(signal.reason);
    const failed = (cause: unknown): never => {
      // An archive that is being repacked has already said what is wrong with it.
      if (cause instanceof TarhaulError && cause.code !== 'invalid-input') throw cause;
      throw new TarhaulError('invalid-input', `its data stream failed: ${cause}`, { entry: this.label, cause });
    };
    signal.addEventListener('abort', close);
    try {
      for (let bytes = await reader.read().catch(failed); bytes; bytes = await reader.read().catch(failed)) {
        await this.#copyBytes(bytes);
        signal.throwIfAborted();
      }
    } finally {
      signal.removeEventListener('abort', close);
      close();
    }
  }
}

export function changedFile(entry: string, cause: unknown): TarhaulError {
  const message = 'the file was changed, moved or deleted after it was picked. Pick it again.';
  return new TarhaulError('not-found', message, { entry, cause });
}
