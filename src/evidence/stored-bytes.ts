// Whether bytes that an earlier run has stored are an entry's. Validators then show whether they are still current.

import type { Item } from '../inputs/item.js';
import type { FileRecord, Marks } from '../storage/records.js';
import { givenName, hashOf, indexOf, type Listing, pathOf } from './listing.js';

/** The strongest comes first. */
const KINDS = ['url', 'key', 'name', 'path'] as const;

export interface Match {
  file: FileRecord;
  by: keyof Marks;
}

/** The id that records had before they had marks. Namesakes were numbered by their position. */
export function plainIdOf(item: Item, position = 0): string {
  return hashOf(`${position}:${item.key ?? givenName(item) ?? item.url?.href}`);
}

/** Finds the record of each download, and gives none to two. */
export class StoredBytes {
  readonly #listing: Listing;
  readonly #unclaimed: Set<FileRecord>;
  readonly #byMark: (mark?: string) => FileRecord[];
  readonly #byName: (name: string) => FileRecord[];
  /** Those without marks, by their id and by the hashes of their URL and path. */
  readonly #unmarked: (hash?: string) => FileRecord[];

  constructor(records: FileRecord[], listing: Listing) {
    this.#listing = listing;
    this.#unclaimed = new Set(records);
    this.#byMark = indexOf(records, ({ marks }) => Object.values(marks ?? {}));
    this.#byName = indexOf(records, ({ name }) => [name]);
    this.#unmarked = indexOf(records, ({ marks, id, source, resource }) =>
      marks ? [] : [id, source, resource && `path ${resource}`],
    );
  }

  get unclaimed(): FileRecord[] {
    return [...this.#unclaimed];
  }

  /** The record must have had a mark to itself in its list, and the entry must have it to itself in this one. */
  claim(item: Item): Match | undefined {
    if (!this.#unclaimed.size) return undefined;
    const marks = this.#listing.marksOf(item);
    for (const by of KINDS) {
      const candidates = marks[by] ? [...this.#byMark(marks[by]), ...this.#unmarkedFor(item, by)] : [];
      // A list that was read lazily may have had a namesake further on.
      const isAlone = (file: FileRecord): boolean => by !== 'name' || this.#byName(file.name).length === 1;
      const file = candidates.find((each) => isAlone(each) && this.#unclaimed.delete(each));
      if (file) return { file, by };
    }
    return undefined;
  }

  /** What the first releases stored counts where nothing shows that it could be another entry's. */
  #unmarkedFor(item: Item, by: keyof Marks): FileRecord[] {
    const id = plainIdOf(item);
    if (by === 'key' || by === 'name') return this.#unmarked(plainIdOf(item, 1)).length ? [] : this.#unmarked(id);
    const url = item.url as URL;
    const found =
      by === 'path'
        ? this.#unmarked(`path ${hashOf(pathOf(url))}`)
        : this.#unmarked(hashOf(url.href)).filter((file) => file.id === id || file.name === givenName(item));
    return found.length === 1 ? found : [];
  }
}
