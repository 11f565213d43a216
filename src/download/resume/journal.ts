import { hashOf, Listing, pathOf } from '../../evidence/listing.js';
import { type Match, plainIdOf, StoredBytes } from '../../evidence/stored-bytes.js';
import { type Item, layersOf, untransformed } from '../../inputs/item.js';
import { ignore } from '../../platform/errors.js';
import { breathe } from '../../platform/waiting.js';
import { type FileRecord, type Kept, type KeptPart, newAttempt } from '../../storage/records.js';
import { locate } from '../driver/ask.js';
import { Resource } from '../driver/resource.js';
import type { Network } from '../scheduler/network.js';
import { type Freshness, freshnessOf } from './freshness.js';

/** What an earlier run has stored of one download. */
export interface Restored {
  file: FileRecord;
  parts: KeptPart[];
  checkpoints: Kept['checkpoints'];
  /** It was found by its path alone, so its name may be another file's. */
  isBorrowed: boolean;
  /** Where the list has not ended: whether a later entry has the key or name that it was found by. */
  isContested: (() => boolean) | undefined;
}

/** What a record says of the file itself. */
export type Description = Omit<FileRecord, 'id' | 'marks' | 'source' | 'resource' | 'attempt'>;

/** Gives this run's downloads their records, and what earlier runs have stored. */
export class Journal {
  readonly listing: Listing;
  /** The ids of the records whose bytes this run may still need. */
  readonly wanted: Set<string>;
  /** Whether any entry is a download that can be kept. Unknown until one has been listed. */
  keepsAny: boolean | undefined;
  readonly #files: Map<string, Kept>;
  readonly #stored: StoredBytes;
  readonly #network: Network;
  readonly #matches = new WeakMap<Item, Match | undefined>();
  /** Listed, and not looked up yet. */
  readonly #unmatched = new Set<Item>();
  readonly #ids = new WeakMap<Item, string>();
  readonly #usedIds: Set<string>;
  /** What each entry has had listed. */
  readonly #itemsOf = new WeakMap<Item, Item[]>();

  constructor(files: Map<string, Kept>, network: Network) {
    this.#files = files;
    this.#network = network;
    this.#usedIds = new Set(files.keys());
    this.wanted = new Set(files.keys());
    this.listing = new Listing(network.options.fetchOptions);
    this.#stored = new StoredBytes(
      [...files.values()].map(({ file }) => file),
      this.listing,
    );
  }

  /** @param file For a block of a list that is read as it is needed: the file to which it belongs. */
  listed(entry: Item, file = untransformed(entry)): void {
    const items = this.#itemsOf.get(file) ?? [];
    this.#itemsOf.set(file, items);
    for (const item of layersOf(entry).filter(({ source }) => !source)) {
      const isKnowable = this.listing.isKnowable(item);
      items.push(item);
      this.listing.add(item);
      this.keepsAny ||= isKnowable || this.listing.hasUnlistedBlocks;
      if (isKnowable && this.#files.size) this.#unmatched.add(item);
    }
  }

  /** What is no entry's may go when its quota is needed. */
  async allListed(): Promise<void> {
    this.listing.isComplete = true;
    for (const item of this.#unmatched) {
      this.#match(item);
      await breathe();
    }
    if (!this.listing.hasUnlistedBlocks) this.forgetUnclaimed();
  }

  /** Gives up the stored bytes that no entry has claimed so far, and says whether there were any. */
  forgetUnclaimed(): boolean {
    const ids = this.#stored.unclaimed.map(({ id }) => id).filter((id) => this.#files.has(id));
    for (const id of ids) this.#letGo(id);
    return ids.length > 0;
  }

  /** The entry is in an archive, or has been left out. */
  finished(entry: Item): void {
    for (const item of this.#itemsOf.get(untransformed(entry)) ?? []) {
      this.#match(item);
      const id = this.#ids.get(item);
      if (id) this.#letGo(id);
    }
  }

  /** What is left of this attempt is of no use: the file is in a saved part. */
  forget({ id, attempt }: FileRecord): void {
    if (this.#files.get(id)?.file.attempt === attempt) this.#letGo(id);
  }

  /** The record for a download that starts now, from `requested`. */
  describe(item: Item, requested: URL | undefined, description: Description): FileRecord | undefined {
    if (!this.listing.isKnowable(item)) return undefined;
    const id = this.#ids.get(item) ?? this.#newId(item);
    this.wanted.add(id);
    const source = requested ? hashOf(requested.href) : '';
    const resource = requested && /[?#]/.test(requested.href) ? hashOf(pathOf(requested)) : source;
    return { ...description, id, marks: this.listing.marksOf(item), source, resource, attempt: newAttempt() };
  }

  /** The stored bytes of `item`, if they are still of use. */
  async restore(item: Item): Promise<Restored | undefined> {
    const match = this.#match(item);
    const kept = this.#files.get(match?.file.id ?? '');
    if (!match || !kept) return undefined;
    const { by } = match;
    const isOpen = by !== 'url' && (!this.listing.isComplete || (item.isBlock && this.listing.hasUnlistedBlocks));
    const own = this.listing.marksOf(item);
    // Bytes that may yet prove to be another entry's must not pass for those of either URL.
    const marks = by === 'url' ? own : { [by]: own[by] };
    const parts = kept.parts.filter(({ length }) => length);
    const last = parts.at(-1);
    const reached = last ? last.offset + last.length : 0;
    const fits = item.size === undefined || (reached <= item.size && (kept.file.size ?? item.size) === item.size);
    const file = fits && kept.parts.length > 0 && (await this.#vet(item, kept.file));
    this.#network.signal.throwIfAborted();
    if (!file) return void this.#release(kept);
    this.#files.delete(file.id);
    return {
      file: { ...file, marks },
      parts,
      checkpoints: kept.checkpoints,
      isBorrowed: by === 'path',
      isContested: isOpen ? () => !this.listing.marksOf(item)[by] : undefined,
    };
  }

  /** Whether a file that an earlier run has finished, and no longer stores, is still what `item` would bring. */
  async freshnessOf(entry: Item, file: FileRecord): Promise<Freshness> {
    const item = untransformed(entry);
    const resource = await this.#resourceAt(item, file);
    if (!resource) return 'stale';
    if (item.key !== undefined || file.source === hashOf(resource.url?.href ?? ''))
      return this.#revalidate(resource, file);
    // Another query may be another signature, or another file. So it takes a validator, and its last bytes must be equal.
    return file.validator ? freshnessOf(resource, file) : 'stale';
  }

  /** For a record that is known to be this entry's. */
  async #revalidate(resource: Resource, file: FileRecord): Promise<Freshness> {
    return this.#network.options.revalidate === false ? 'fresh' : freshnessOf(resource, { ...file, tail: undefined });
  }

  #match(item: Item): Match | undefined {
    if (this.#unmatched.delete(item)) this.#matches.set(item, this.#stored.claim(item));
    const match = this.#matches.get(item);
    if (match) this.#ids.set(item, match.file.id);
    return match;
  }

  /** If it is free, the one that an older release in another tab would look for. */
  #newId(item: Item): string {
    const plain = plainIdOf(item);
    const id = this.#usedIds.has(plain) ? hashOf(`${plain} ${Math.random()}`) : plain;
    this.#usedIds.add(id);
    this.#ids.set(item, id);
    return id;
  }

  #letGo(id: string): void {
    const kept = this.#files.get(id);
    if (kept) this.#release(kept);
    this.wanted.delete(id);
  }

  #release({ file, parts }: Kept): void {
    this.#files.delete(file.id);
    for (const { stored } of parts) stored?.release();
  }

  /** Gives nothing where the entry is no longer where the record came from. */
  async #resourceAt(item: Item, file: FileRecord): Promise<Resource | undefined> {
    const resource = new Resource(item, this.#network);
    if (item.key !== undefined) return resource;
    if (resource.renewable) await locate(resource).catch(ignore);
    // The same name may now stand for another file. Old records do not say which theirs was.
    const isElsewhere = file.resource !== undefined && !!resource.url && file.resource !== hashOf(pathOf(resource.url));
    return isElsewhere || !resource.repeatable ? undefined : resource;
  }

  /** The record as far as it still holds. An unfinished file proves its version when it is continued. */
  async #vet(item: Item, file: FileRecord): Promise<FileRecord | undefined> {
    const resource = await this.#resourceAt(item, file);
    if (!resource) return undefined;
    const sameUrl = !resource.url || file.source === hashOf(resource.url.href) || (!file.source && resource.renewable);
    if (sameUrl || item.key !== undefined) {
      const freshness = file.size === undefined ? 'fresh' : await this.#revalidate(resource, file);
      const indirect = file.indirect || !sameUrl || resource.renewable;
      const unverified = file.unverified || freshness === 'unchecked';
      return freshness === 'stale' ? undefined : { ...file, indirect, unverified };
    }
    // Another query may be another signature, or another file. Its last bytes are fetched again, to compare.
    const mayBeSame = file.resource !== undefined || !!item.url?.search;
    return mayBeSame ? { ...file, size: undefined, indirect: true } : undefined;
  }
}
