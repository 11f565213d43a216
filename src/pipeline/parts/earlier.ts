import { methodOf } from '../../download/driver/prepare.js';
import type { NetworkOptions } from '../../download/options.js';
import { hashOf } from '../../download/resume/journal.js';
import type { Item } from '../../inputs/item.js';
import { cleanPath } from '../../inputs/names.js';
import { crc32 } from '../../platform/crc32.js';
import type { HandedEntry } from '../../storage/records.js';
import type { Passed } from '../entries.js';

/** Tells which of this run's items an earlier run has handed over. In doubt, an item is saved again. */
export class Earlier {
  readonly entries: HandedEntry[];
  readonly #byId: Map<string | undefined, HandedEntry>;
  readonly #fetchOptions: NetworkOptions['fetchOptions'];
  readonly #ids = new WeakMap<Item, string>();
  readonly #namesakes = new Map<string, number>();

  constructor(entries: HandedEntry[], { fetchOptions }: NetworkOptions) {
    this.entries = entries;
    this.#byId = new Map(entries.map((entry) => [entry.id, entry]));
    this.#fetchOptions = fetchOptions;
  }

  /** Call for every item, in input order: those that look alike are told apart by their turn. */
  find(item: Item): HandedEntry | undefined {
    const identity = this.#identityOf(item);
    if (identity === undefined) return undefined;
    const turn = this.#namesakes.get(identity) ?? 0;
    this.#namesakes.set(identity, turn + 1);
    const id = hashOf(`${turn}:${identity}`);
    this.#ids.set(item, id);
    return this.#byId.get(id);
  }

  /** What a later run needs to know of an entry that goes into a part. */
  describe({ header: { name, type, size }, transfer }: Passed): HandedEntry[] {
    if (!transfer) return [];
    const { item, label, sum, unverified } = transfer;
    return [{ id: this.#ids.get(item), path: cleanPath(label), name, type, size, sum, unverified }];
  }

  #identityOf(item: Item): string | undefined {
    const { src, key, name, url, bytes, blob } = item.source ?? item;
    const content = [item.size, item.integrity, bytes && crc32(bytes), blob && item.mtime];
    if (key !== undefined) return JSON.stringify([key, content]);
    // What a POST answers depends on more than its URL.
    if (src && methodOf(src, this.#fetchOptions) !== 'GET') return undefined;
    // Under a name, the query is taken for a signature.
    if (typeof name === 'string') return JSON.stringify([name, url?.href.replace(/[?#].*/, ''), content]);
    return url && JSON.stringify([url.href, content]);
  }
}
