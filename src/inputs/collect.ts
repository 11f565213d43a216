import { asBytes, is, isBlob } from '../bytes.js';
import { demand, ignore } from '../errors.js';
import { breathe } from '../waiting.js';
import { type Item, toItem } from './item.js';
import { cleanPath } from './names.js';
import type { FilterEntry, Inputs } from './types.js';

export interface CollectOptions {
  /** Leaves out the entries for which it returns false. A download without a name is judged once its headers are in. */
  filter?: (entry: FilterEntry) => unknown;
}

export interface Collection {
  items: AsyncGenerator<Item>;
  /** Whether inputs must be asked for one by one, as they are needed. A plain list can be checked up front. */
  lazy: boolean;
}

/** Turns whatever a caller passed into items. */
export function collect(inputs: Inputs, options: CollectOptions): Collection {
  const list = toList(inputs);
  return { items: toItems(list, options), lazy: !('length' in list || 'size' in list) };
}

function toList(inputs: Inputs): Iterable<unknown> | AsyncIterable<unknown> {
  const advice = 'inputs must be a list, such as [url], or an object of path: data.';
  demand(inputs && typeof inputs === 'object' && !asBytes(inputs) && !isBlob(inputs), advice);
  if (Symbol.iterator in inputs || Symbol.asyncIterator in inputs) {
    return inputs as Iterable<unknown>;
  }
  demand(Object.prototype.toString.call(inputs) === '[object Object]', advice);
  return Object.entries(inputs).map(([name, data]) => ({ name, data }));
}

async function* toItems(
  list: Iterable<unknown> | AsyncIterable<unknown>,
  options: CollectOptions,
): AsyncGenerator<Item> {
  let index = 0;
  for await (const input of list) {
    const item = toItem(input, index++);
    if (typeof item.name !== 'string' || accepts(options, item.name, item)) yield item;
    else release(item);
    await breathe();
  }
}

export function accepts({ filter }: CollectOptions, name: string, item: Item): boolean {
  return !filter || !!filter({ name: cleanPath(name), type: item.attributes.type, size: item.size });
}

/** Closes what an item holds open, when it will not be read. */
export function release(item: Item): void {
  const stream = item.response?.body ?? item.stream;
  if (is(stream, 'ReadableStream')) stream.cancel().catch(ignore);
}
