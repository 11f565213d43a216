// Whether an entry is in a part that an earlier run has saved.

import { type Item, untransformed } from '../inputs/item.js';
import { cleanPath } from '../inputs/names.js';
import { crc32 } from '../platform/crc32.js';
import type { FileRecord, SavedEntry } from '../storage/records.js';
import { givenName, hashOf, indexOf, type Listing, pathOf } from './listing.js';

/** Finds the record of each entry, and gives none to two. */
export class SavedEntries {
  readonly #listing: Listing;
  readonly #unclaimed: Set<SavedEntry>;
  readonly #byMark: (mark?: string) => SavedEntry[];
  readonly #byPath: (path: string) => SavedEntry[];

  constructor(entries: SavedEntry[], listing: Listing) {
    this.#listing = listing;
    this.#unclaimed = new Set(entries);
    this.#byMark = indexOf(entries, ({ marks, id }) => marks ?? [id]);
    this.#byPath = indexOf(entries, ({ path }) => [path]);
  }

  /** Gives false where another entry has it. */
  claim(entry: SavedEntry): boolean {
    return this.#unclaimed.delete(entry);
  }

  /**
   * What another run can know an entry by without reading it.
   * @param stored The record of its download. Bytes that a weak mark has found must not gain a stronger one.
   */
  marksOf(item: Item, stored?: FileRecord): string[] {
    const source = untransformed(item);
    const { url, key, name } = this.#listing.marksOf(source);
    const known = [url, key, this.#listing.isComplete ? name : undefined];
    const held = stored ? known.filter((mark) => Object.values(stored.marks ?? {}).includes(mark)) : known;
    // Data that is at hand is known by its hash, whatever its key says.
    const marks = (source.bytes ?? source.blob) ? [this.#listing.fileMarkOf(source)] : held;
    return marks.flatMap((mark) => (mark ? hashOf(`${mark} ${item.integrity} ${!!item.source}`) : []));
  }

  /** For an entry that has not been read. The server is still to be asked whether a download has changed. */
  find(item: Item): SavedEntry | undefined {
    if (!this.#unclaimed.size) return undefined;
    const path = cleanPath(givenName(item) ?? '');
    const fits = (entry: SavedEntry): boolean =>
      entry.size === (item.size ?? entry.size) && entry.path === (path || entry.path);
    return [...this.marksOf(item), this.#plainIdOf(item)]
      .flatMap(this.#byMark)
      .find((entry) => this.#unclaimed.has(entry) && fits(entry));
  }

  /** Whether an entry of this name might still be found by its content. */
  hasPath(path: string): boolean {
    return this.#byPath(path).some((entry) => this.#unclaimed.has(entry));
  }

  /** For an entry that has been read: the same name, and the same hash or the same target. */
  findByContent({
    path,
    type,
    sum,
    linkname,
  }: Pick<SavedEntry, 'path' | 'type' | 'sum' | 'linkname'>): SavedEntry | undefined {
    const isSame = (entry: SavedEntry): boolean =>
      type === 'file' ? !!sum && entry.sum === sum : (entry.linkname ?? linkname) === linkname;
    return this.#byPath(path).find((entry) => this.#unclaimed.has(entry) && entry.type === type && isSame(entry));
  }

  /** The id that entries had before they had marks, where it can stand for this entry alone. */
  #plainIdOf(item: Item): string | undefined {
    const source = untransformed(item);
    const { key, url, bytes, blob } = source;
    const name = givenName(source);
    const marks = this.#listing.marksOf(source);
    const content = [item.size, item.integrity, bytes && crc32(bytes), blob && item.mtime];
    const path = url && pathOf(url);
    const identity = JSON.stringify(
      key !== undefined ? [key, content] : name ? [name, path, content] : [url?.href, content],
    );
    // That id left out the query of a URL that had a name.
    const isWholeUrl = marks.url && (!name || url?.href === path);
    const isEvidence =
      (bytes ?? blob)
        ? (bytes && item.attributes.type === 'file') || this.#listing.fileMarkOf(source)
        : key === undefined
          ? isWholeUrl || (marks.name && this.#listing.isComplete)
          : marks.key;
    return isEvidence && !this.#byMark(hashOf(`1:${identity}`)).length ? hashOf(`0:${identity}`) : undefined;
  }
}
