import { sha256 } from '@noble/hashes/sha2.js';
import { bytesToHex } from '@noble/hashes/utils.js';
import type { Item } from '../../inputs/item.js';
import { utf8 } from '../../platform/bytes.js';
import { ignore } from '../../platform/errors.js';
import { type FileRecord, type Kept, newAttempt } from '../../storage/records.js';
import { locate } from '../driver/ask.js';
import { methodOf } from '../driver/prepare.js';
import { Resource } from '../driver/resource.js';
import type { Network } from '../scheduler/network.js';
import { freshnessOf } from './freshness.js';

/** What an earlier run has stored of one download. */
export interface Restored {
  file: FileRecord;
  parts: { blob: Blob; offset: number; release?: () => void }[];
  /** It was found by its path alone, so its name may be another file's. */
  isBorrowed: boolean;
}

/** What a record says of the file itself. */
export type Description = Omit<FileRecord, 'id' | 'source' | 'resource' | 'attempt'>;

/** Not `crypto.subtle`, which is missing on plain http. */
export const hashOf = (text: string): string => bytesToHex(sha256(utf8(text)).subarray(0, 16));

/** Signatures come and go in the query. */
const resourceOf = (url: URL | undefined): string => (url ? hashOf(url.href.replace(/[?#].*/, '')) : '');

/** Matches this run's downloads with what earlier runs have stored. */
export class Journal {
  readonly #files: Map<string, Kept>;
  readonly #network: Network;
  readonly #ids = new WeakMap<Item, string>();
  readonly #namesakes = new Map<string, number>();
  /** The ids that entries of this run have, as far as they are known. */
  readonly #claimed = new Set<string>();
  /** The ids of what is stored, by its origin and path. */
  readonly #byResource = new Map<string | undefined, string[]>();

  constructor(files: Map<string, Kept>, network: Network) {
    this.#files = files;
    this.#network = network;
    for (const [id, { file }] of files) {
      const ids = this.#byResource.get(file.resource) ?? [];
      this.#byResource.set(file.resource, ids);
      ids.push(id);
    }
  }

  /** Call in input order: entries with one identity are told apart by their turn. */
  identify(item: Item): void {
    const { src, key, name, url } = item;
    const identity = key ?? (typeof name === 'string' ? name : url?.href);
    // What a POST answers depends on more than its URL.
    const isKnown = key !== undefined || methodOf(src, this.#network.options.fetchOptions) === 'GET';
    if (!src || identity === undefined) return;
    const turn = this.#namesakes.get(identity) ?? 0;
    this.#namesakes.set(identity, turn + 1);
    if (!isKnown) return;
    const id = hashOf(`${turn}:${identity}`);
    this.#ids.set(item, id);
    if (this.#files.has(id)) this.#claimed.add(id);
  }

  /** The record for a download that starts now, from `requested`. */
  describe(item: Item, requested: URL | undefined, description: Description): FileRecord | undefined {
    const id = this.#ids.get(item);
    if (!id) return undefined;
    const source = requested ? hashOf(requested.href) : '';
    const resource = requested && /[?#]/.test(requested.href) ? resourceOf(requested) : source;
    return { ...description, id, source, resource, attempt: newAttempt() };
  }

  /** The stored bytes of `item`, if they are still of use. */
  async restore(item: Item): Promise<Restored | undefined> {
    const own = this.#ids.get(item);
    const id = own && (this.#files.has(own) ? own : this.#borrow(item));
    const kept = this.#files.get(id ?? '');
    if (!id || !kept?.parts.length) return undefined;
    this.#files.delete(id);
    const parts = kept.parts
      .filter(({ start, end }) => end > start)
      .map(({ segment, start, end, offset, release }) => ({ blob: segment.blob.slice(start, end), offset, release }));
    const last = parts.at(-1);
    const reached = last ? last.offset + last.blob.size : 0;
    if (item.size !== undefined && (reached > item.size || (kept.file.size ?? item.size) !== item.size))
      return undefined;
    const file = await this.#vet(item, kept.file);
    this.#network.signal.throwIfAborted();
    return file && { file, parts, isBorrowed: id !== own };
  }

  /** An entry that has only a URL may have been signed afresh. A path that stands for many files says nothing. */
  #borrow({ key, name, url }: Item): string | undefined {
    if (key !== undefined || typeof name === 'string' || !url?.search || !this.#files.size) return undefined;
    const [id, another] = this.#byResource.get(resourceOf(url)) ?? [];
    return id && !another && !this.#claimed.has(id) ? id : undefined;
  }

  /** The record as far as it still holds. An unfinished file proves its version when it is continued. */
  async #vet(item: Item, file: FileRecord): Promise<FileRecord | undefined> {
    const resource = new Resource(item, this.#network);
    const hasKey = item.key !== undefined;
    if (resource.renewable && !hasKey) {
      await locate(resource).catch(ignore);
      if (!resource.repeatable) return undefined;
    }
    // Without a key, the same name may now stand for another file. Old records do not say which theirs was.
    const isElsewhere = file.resource !== undefined && !!resource.url && file.resource !== resourceOf(resource.url);
    if (isElsewhere && !hasKey) return undefined;
    const sameUrl = !resource.url || file.source === hashOf(resource.url.href) || (!file.source && resource.renewable);
    if (sameUrl || hasKey) {
      const freshness = file.size === undefined ? 'fresh' : await freshnessOf(resource, file);
      const indirect = file.indirect || !sameUrl || resource.renewable;
      const unverified = file.unverified || freshness === 'unchecked';
      return freshness === 'stale' ? undefined : { ...file, indirect, unverified };
    }
    // Another query may be another signature, or another file. Its last bytes are fetched again, to compare.
    const mayBeSame = file.resource !== undefined || !!item.url?.search;
    return mayBeSame ? { ...file, size: undefined, indirect: true } : undefined;
  }
}
