import { FileChanged } from '../../download/failures.js';
import { fitName, HEAD } from '../../download/names/fit-name.js';
import { MOST_VERSIONS } from '../../download/tuning.js';
import { hasBytesAt, likenessOf } from '../../evidence/folder-files.js';
import type { Header } from '../../formats/entry.js';
import { release } from '../../inputs/collect.js';
import type { Item } from '../../inputs/item.js';
import type { LoaderContext } from '../../pipeline/context.js';
import { partsOf } from '../../pipeline/entries.js';
import { fill } from '../../pipeline/loader.js';
import type { Transfer } from '../../pipeline/transfer.js';
import type { Bytes } from '../../platform/bytes.js';
import { discarded } from '../../platform/collector.js';
import { ignore, isAbort, TarhaulError } from '../../platform/errors.js';
import { gathered } from '../disk/sink.js';
import type { Claim } from './claim.js';
import type { Directory, Found, Judge, Place } from './directory.js';
import { hasIntegrity, sumOf } from './hashes.js';

/** An entry that is in the folder now. */
export interface Saved {
  header: Header;
  /** Where it is. */
  path: string;
  size: number;
  /** It was there already. */
  isExisting: boolean;
  /** Only its size says so. */
  isPresumed?: boolean;
  sum: string | undefined;
}

export interface FileContext {
  loader: LoaderContext;
  directory: Directory;
  claim: Claim;
  /** In place of the usual one. */
  judge?: Judge;
  /** Its source has ended, or is not needed. */
  unload(): void;
  /** Runs `work` once the disk has room for one more file that is ready to be written. */
  inTurn<T>(work: () => Promise<T>): Promise<T>;
}

/** A name that ends in a slash is a folder's only if nothing comes. */
const isNamedUpFront = ({ name, attributes }: Item): boolean =>
  typeof name === 'string' && (attributes.type !== 'file' || !name.endsWith('/'));

/** Brings one entry into the folder, unless it is there. A failure leaves nothing of it behind. */
export class FolderFile {
  readonly #transfer: Transfer;
  readonly #context: FileContext;
  readonly #signal: AbortSignal;
  /** Settles when its source has ended. */
  #filled: Promise<void> | undefined;

  constructor(transfer: Transfer, context: FileContext) {
    this.#transfer = transfer;
    this.#context = context;
    this.#signal = context.loader.signal;
  }

  /** Gives nothing for an entry that a filter has left out. */
  async save(): Promise<Saved | undefined> {
    const transfer = this.#transfer;
    try {
      const header = await this.#name();
      if (!header) return undefined;
      if (header.type !== 'directory') return await this.#saveFile(header);
      const { path } = await this.#onDisk(this.#context.directory.folder(header.name));
      return { header, path: path.slice(0, -1), size: 0, isExisting: false, sum: undefined };
    } finally {
      if (transfer.state === 'loading') transfer.abandon(new Error('The entry is not needed.'));
      if (!this.#filled) release(transfer.item);
      this.#context.unload();
      Promise.resolve(this.#filled)
        .catch(ignore)
        .then(() => transfer.body.discard());
    }
  }

  async #name(): Promise<Header | undefined> {
    const transfer = this.#transfer;
    if (transfer.item.error) throw transfer.item.error;
    if (isNamedUpFront(transfer.item)) return this.#context.claim.name(transfer.label);
    await this.#firstBytes();
    const { state, label, offer, content, size } = transfer;
    if (state === 'omitted') return undefined;
    return this.#context.claim.name(label, fitName(label, offer, { head: content.head, size: size ?? Infinity }));
  }

  async #saveFile(header: Header): Promise<Saved> {
    const transfer = this.#transfer;
    const { item } = transfer;
    const { claim, loader, judge } = this.#context;
    if (item.size === undefined && !item.integrity) await this.#firstBytes();
    const place = await this.#onDisk(claim.place(judge ?? this.#judge));
    let found: Found | undefined = place.same && { path: place.path, file: place.same };
    try {
      found ??= await this.#writeLatest(place);
    } catch (error) {
      await place.vacate().catch(ignore);
      throw error;
    }
    if (!found) return { header, path: place.path, size: transfer.body.size, isExisting: false, sum: transfer.sum };
    if (transfer.state === 'loading') transfer.abandon(new Error('The file is there already.'));
    await place.vacate().catch(ignore);
    const sum = loader.newSum && (await this.#onDisk(sumOf(found.file, loader.newSum(), this.#signal)));
    return { header, path: found.path, size: found.file.size, isExisting: true, isPresumed: place.isPresumed, sum };
  }

  readonly #judge: Judge = (file, sizeMayCount) =>
    likenessOf(file, this.#transfer, {
      sizeMayCount,
      fetchOptions: this.#context.loader.network.options.fetchOptions,
      hasIntegrity: (each, integrity) => hasIntegrity(each, integrity, this.#signal),
      signal: this.#signal,
    });

  /** Starts its source, unless that has been done. */
  #fill(): Promise<void> {
    const transfer = this.#transfer;
    if (this.#filled) return this.#filled;
    this.#filled = fill(transfer, this.#context.loader).then(() => {
      this.#context.unload();
      transfer.changed();
    });
    // Whoever waits for bytes hears of the failure from the promise.
    this.#filled.catch((error) => transfer.abandon(error));
    return this.#filled;
  }

  async #until(condition: () => boolean): Promise<void> {
    const transfer = this.#transfer;
    const filled = this.#fill();
    await transfer.waiting.until(() => condition() || transfer.state !== 'loading', true);
    if (transfer.state === 'omitted') await filled;
  }

  #firstBytes(): Promise<void> {
    return this.#until(() => this.#transfer.content.head.length >= HEAD);
  }

  /** Nothing of a file shows before its end, so one that changes on the server can always start again. */
  async #writeLatest(place: Place): Promise<Found | undefined> {
    const transfer = this.#transfer;
    for (let version = 1; ; version++) {
      try {
        await this.#until(() => transfer.passOn());
        return await (transfer.state === 'loading'
          ? this.#write(place)
          : this.#context.inTurn(() => this.#write(place)));
      } catch (error) {
        if (!(error instanceof FileChanged) || version === MOST_VERSIONS) throw error;
        transfer.flow.passedOn = false;
        Object.assign(transfer, { state: 'loading', size: transfer.item.size });
        await transfer.restart();
        this.#filled = undefined;
      }
    }
  }

  /** Gives the file that turns out to have the same bytes, if one does. Then nothing is written. */
  async #write({ path, handle, doubtful }: Place): Promise<Found | undefined> {
    const transfer = this.#transfer;
    this.#signal.throwIfAborted();
    const sink = await this.#onDisk(handle.createWritable());
    try {
      const alike = new Set(doubtful);
      let size = 0;
      for await (const bytes of gathered(partsOf(transfer, this.#context.loader) as AsyncIterable<Bytes>)) {
        for (const found of alike) if (!(await hasBytesAt(found.file, size, bytes))) alike.delete(found);
        size += bytes.length;
        await this.#onDisk(sink.write(bytes));
        await discarded(bytes.length);
      }
      await this.#filled;
      const mayHave = (found: Found): boolean => found.path === path || this.#context.directory.claim(found.path);
      const twin = [...alike].find((found) => found.file.size === size && mayHave(found));
      this.#signal.throwIfAborted();
      await this.#onDisk(twin ? sink.abort() : sink.close().catch((cause) => this.#blocked(cause)));
      return twin;
    } catch (error) {
      await sink.abort().catch(ignore);
      throw error;
    }
  }

  /** The browser scans a file as it is closed. A full disk is another error, and is no fault of this one file. */
  #blocked(cause: unknown): never {
    if (!isAbort(cause)) throw cause;
    const message = 'the browser or a virus scan has blocked this file.';
    throw new TarhaulError('unsupported', message, { entry: this.#transfer.label, cause });
  }

  #onDisk<T>(work: Promise<T>): Promise<T> {
    return work.catch((cause: unknown) => {
      if (cause instanceof TarhaulError) throw cause;
      const message = 'it could not be written. Check the free space and the permission to write.';
      throw new TarhaulError('storage', message, { entry: this.#transfer.label, cause });
    });
  }
}
