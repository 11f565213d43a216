// What an entry can be known by in another run. A position in the list is never among that.

import { sha256 } from '@noble/hashes/sha2.js';
import { bytesToHex } from '@noble/hashes/utils.js';
import { type Item, untransformed } from '../inputs/item.js';
import { methodOf } from '../inputs/url.js';
import { utf8 } from '../platform/bytes.js';
import { is, kindOf } from '../platform/kinds.js';
import type { Marks } from '../storage/records.js';

/** Not `crypto.subtle`, which is missing on plain http. */
export const hashOf = (text: string): string => bytesToHex(sha256(utf8(text)).subarray(0, 16));

/** Signatures come and go in the query. */
export const pathOf = (url: URL): string => url.href.replace(/[?#].*/, '');

export const givenName = ({ name, isBlock }: Item): string | undefined =>
  typeof name === 'string' && !isBlock ? name : undefined;

/** The marks of an entry before they are hashed, whether or not it shares them. */
function traitsOf(item: Item): Marks {
  const { key, url } = item;
  const name = givenName(item);
  return {
    url: url && JSON.stringify(key === undefined ? [url.href, name ?? item.isBlock] : [url.href, 'key', key]),
    key: key === undefined ? undefined : `key ${key}`,
    name: name && `name ${name}`,
    path: url && `path ${pathOf(url)}`,
  };
}

export const isPickedFile = (item: Item): boolean => kindOf(untransformed(item).blob) === 'File';

function fileTraitOf(item: Item): string | undefined {
  if (!isPickedFile(item)) return undefined;
  const { name, size, lastModified } = item.blob as File;
  return JSON.stringify([item.name, name, size, lastModified]);
}

/** One run's list, as far as it has been read. It takes the source of an entry that has `pipeThrough`. */
export class Listing {
  isComplete = false;
  /** An entry's blocks are read as they are needed, so even a complete list may bring further downloads. */
  hasUnlistedBlocks = false;
  readonly #fetchOptions: RequestInit | undefined;
  readonly #counts = new Map<string, number>();

  constructor(fetchOptions: RequestInit | undefined) {
    this.#fetchOptions = fetchOptions;
  }

  add(item: Item): void {
    this.hasUnlistedBlocks ||= !!item.blocks && !Array.isArray(item.blocks);
    for (const trait of [...Object.values(traitsOf(item)), fileTraitOf(item)]) {
      if (trait) this.#counts.set(trait, (this.#counts.get(trait) ?? 0) + 1);
    }
  }

  /** Whether it is a download that another run might know again. What a POST gets depends on more than its URL. */
  isKnowable(item: Item): boolean {
    if (!item.src) return false;
    return item.key !== undefined || (!!(item.url ?? givenName(item)) && isGet(item, this.#fetchOptions));
  }

  /** The marks that tell this entry from all others so far. */
  marksOf(item: Item): Marks {
    const { url, key, name, path } = traitsOf(item);
    const own = this.#own;
    if (!this.isKnowable(item)) return { key: own(key) };
    // Two Requests for one URL may differ in their headers.
    const byUrl = is(item.src, 'Request') ? own(url) : url && hashOf(url);
    // A block's key tells it only from the others of its file.
    const file = item.fileKey ? `key ${item.fileKey}` : `name ${item.name}`;
    if (key) return { url: byUrl, key: item.isBlock && !own(file) ? undefined : own(key) };
    if (name) return { url: byUrl, name: own(name) };
    const isWhole = this.isComplete && !this.hasUnlistedBlocks;
    return { url: byUrl, path: isWhole && item.url?.search ? own(path) : undefined };
  }

  /** For a File: its name, size and date, unless another has them too. */
  fileMarkOf(item: Item): string | undefined {
    return this.#own(fileTraitOf(item));
  }

  readonly #own = (trait: string | undefined): string | undefined =>
    trait && this.#counts.get(trait) === 1 ? hashOf(trait) : undefined;
}

export const isGet = ({ src }: Item, fetchOptions: RequestInit | undefined): boolean =>
  methodOf(src, fetchOptions) === 'GET';

/** Records by some text that they have. */
export function indexOf<T>(
  records: Iterable<T>,
  textsOf: (record: T) => (string | undefined)[],
): (text?: string) => T[] {
  const index = new Map<string, T[]>();
  for (const record of records) {
    for (const text of textsOf(record)) {
      if (text) index.get(text)?.push(record) ?? index.set(text, [record]);
    }
  }
  return (text = '') => index.get(text) ?? [];
}
