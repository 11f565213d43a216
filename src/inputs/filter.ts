import type { Item } from './item.js';
import { cleanPath } from './names.js';
import type { FilterEntry } from './types.js';

export interface CollectOptions {
  /**
   * Leaves out the entries for which it returns false, and all that is in such a folder of a handle or a drop.
   * A download without a name is judged once its headers are in.
   */
  filter?: (entry: FilterEntry) => unknown;
  /** Names of files, such as `['.gitignore']`, whose rules leave things out of a picked folder. */
  ignoreFiles?: string[];
  /** A download without a name, whose URL lies under this one, is named by the rest of its path, folders included. */
  base?: string | URL;
}

export function accepts({ filter }: CollectOptions, name: string, item: Item): boolean {
  return !filter || !!filter({ name: cleanPath(name), type: item.attributes.type, size: item.size });
}
