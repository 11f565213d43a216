import { sha256 } from '@noble/hashes/sha2.js';
import { bytesToHex } from '@noble/hashes/utils.js';
import type { Item } from '../../inputs/item.js';
import { utf8 } from '../../platform/bytes.js';
import { ignore } from '../../platform/errors.js';
import type { FileRecord, Kept } from '../../storage/records.js';
import type { Network } from '../network.js';
import { methodOf } from '../request.js';
import { Resource } from '../resource.js';
import { isCurrent } from './freshness.js';

/** What an earlier run has stored of one download. */
export interface Restored {
  file: FileRecord;
  parts: { blob: Blob; offset: number }[];
}

/** What a record says of the file itself. */
export type Description = Omit<FileRecord, 'id' | 'source' | 'resource' | 'attempt'>;

/** Not `crypto.subtle`, which is missing on plain http. */
const hash = (text: string): string => bytesToHex(sha256(utf8(text)).subarray(0, 16));

/** Signatures come and go in the query. */
const resourceOf = (url: URL | undefined): string => (url ? hash(url.href.replace(/[?#].*/, '')) : '');

/** Matches this run's downloads with what earlier runs have stored. */
export class Journal {
  readonly #files: Map<string, Kept>;
  readonly #network: Network;
  readonly #ids = new WeakMap<Item, string>();
  readonly #namesakes = new Map<string, number>();

  constructor(files: Map<string, Kept>, network: Network) {
    this.#files = files;
    this.#network = network;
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
    if (isKnown) this.#ids.set(item, hash(`${turn}:${identity}`));
  }

  /** The record for a download that starts now, from `requested`. */
  describe(item: Item, requested: URL | undefined, description: Description): FileRecord | undefined {
    const id = this.#ids.get(item);
    if (!id) return undefined;
    const source = requested ? hash(requested.href) : '';
    return { ...description, id, source, resource: resourceOf(requested), attempt: 1 + Math.random() };
  }

  /** The stored bytes of `item`, if they are still of use. */
  async restore(item: Item): Promise<Restored | undefined> {
    const kept = this.#files.get(this.#ids.get(item) ?? '');
    if (!kept?.parts.length) return undefined;
    const parts = kept.parts
      .filter(({ start, end }) => end > start)
      .map(({ segment, start, end, offset }) => ({ blob: segment.blob.slice(start, end), offset }));
    const last = parts.at(-1);
    const reached = last ? last.offset + last.blob.size : 0;
    if (item.size !== undefined && (reached > item.size || (kept.file.size ?? item.size) !== item.size))
      return undefined;
    const file = await this.#vet(item, kept.file);
    this.#network.waiting.signal.throwIfAborted();
    return file && { file, parts };
  }

  /** The record as far as it still holds. An unfinished file proves its version when it is continued. */
  async #vet(item: Item, file: FileRecord): Promise<FileRecord | undefined> {
    const resource = new Resource(item, this.#network);
    const hasKey = item.key !== undefined;
    if (resource.renewable && !hasKey) {
      const connection = resource.connect();
      await resource.prepare(connection).catch(ignore);
      connection.close();
      if (!resource.repeatable) return undefined;
    }
    // Without a key, the same name may now stand for another file. Old records do not say which theirs was.
    const isElsewhere = file.resource !== undefined && !!resource.url && file.resource !== resourceOf(resource.url);
    if (isElsewhere && !hasKey) return undefined;
    const sameUrl = !resource.url || file.source === hash(resource.url.href) || (!file.source && resource.renewable);
    if (sameUrl || hasKey) {
      const current = file.size === undefined || ((await isCurrent(resource, file)) ?? true);
      return current ? { ...file, indirect: file.indirect || !sameUrl || resource.renewable } : undefined;
    }
    // Another query may be another signature, or another file. Its last bytes are fetched again, to compare.
    const mayBeSame = file.resource !== undefined || !!item.url?.search;
    return mayBeSame ? { ...file, size: undefined, indirect: true } : undefined;
  }
}
