import type { ArchiveEntry } from '../formats/entry.js';
import { demand, ignore } from '../platform/errors.js';
import { is, kindOf } from '../platform/kinds.js';
import { load } from '../platform/load.js';
import { breathe } from '../platform/waiting.js';
import { accepts, type CollectOptions } from './filter.js';
import { isHandle } from './handles.js';
import type { Kept } from './ignored-inputs.js';
import { type Item, isSource, layersOf, toItem, untransformed } from './item.js';
import type { Input } from './types.js';
import { pathUnder } from './url.js';
import { notice } from './warnings/notice.js';

type List = Iterable<unknown> | AsyncIterable<unknown>;

export interface Collection {
  items: AsyncGenerator<Item>;
  /** Whether inputs must be asked for one by one, as they are needed. A plain list can be checked up front. */
  lazy: boolean;
}

const loadFolders = (): Promise<typeof import('./folders.js')> => load('folders', () => import('./folders.js'));

const loadIgnored = (): Promise<typeof import('./ignored-inputs.js')> =>
  load('ignore files', () => import('./ignored-inputs.js'));

const isFromArchive = (input: unknown): input is ArchiveEntry => 'pax' in Object(input) && 'stream' in Object(input);

const loadRepacked = (): Promise<typeof import('./repacked.js')> => load('repacking', () => import('./repacked.js'));

const loadIntegrity = (): Promise<typeof import('./integrity.js')> => load('integrity', () => import('./integrity.js'));

/** Turns whatever a caller passed into items. */
export function collect(inputs: unknown, options: CollectOptions): Collection {
  const list = toList(inputs);
  return { items: toItems(list, options), lazy: !('length' in list || 'size' in list) };
}

/** Throws at once for a bad entry of an array. Another kind of list might be used up by a look. */
export function checkList(inputs: unknown): void {
  const list = toList(inputs);
  if (!Array.isArray(list)) return;
  list.forEach((input, index) => {
    if (!isHandle(input) && !isFromArchive(input)) toItem(input, index);
  });
}

/** False where a look at the list shows that it has nothing to fetch. */
export function mayDownload(inputs: unknown): boolean {
  return !Array.isArray(inputs) || inputs.some((input) => isSource(input) || Object(input).src);
}

function toList(inputs: unknown): List {
  const advice = 'inputs must be a list, such as [url], or an object of path: data.';
  demand(inputs && typeof inputs === 'object' && !ArrayBuffer.isView(inputs), advice);
  if (isHandle(inputs)) return [inputs];
  if (Symbol.iterator in inputs || Symbol.asyncIterator in inputs) return inputs as List;
  demand(kindOf(inputs) === 'Object', advice);
  if ('src' in inputs || 'name' in inputs) notice('paths', inputs);
  return Object.entries(inputs).map(([name, data]) => ({ name, data }));
}

async function* toItems(list: List, options: CollectOptions): AsyncGenerator<Item> {
  const { ignoreFiles, base } = options;
  let index = 0;
  for await (const each of ignoreFiles ? (await loadIgnored()).withoutIgnored(list, ignoreFiles) : list) {
    const [input, rules] = ignoreFiles ? (each as Kept) : [each];
    if (isHandle(input)) yield* (await loadFolders()).walk(input, options, rules);
    else {
      const item = isFromArchive(input) ? (await loadRepacked()).fromArchive(input, index) : toItem(input, index);
      item.input = input as Input;
      if (base && item.name === undefined) labelByPath(item, base);
      for (const layer of layersOf(item))
        if (layer.integrity !== undefined) (await loadIntegrity()).checkIntegrity(layer);
      if (typeof item.name !== 'string' || accepts(options, item.name, item)) yield item;
      else release(item);
    }
    index++;
    await breathe();
  }
}

/** So that an error tells "a/reads.fa" from "b/reads.fa", even where no response comes to name it. */
function labelByPath(item: Item, base: string | URL): void {
  const fetched = untransformed(item);
  item.label = fetched.label = pathUnder(base, fetched.url) || item.label;
}

/** Closes what an item holds open, when it will not be read. */
export function release(item: Item): void {
  const { response, stream: data } = untransformed(item);
  const stream = response?.body ?? data;
  if (is(stream, 'ReadableStream')) stream.cancel().catch(ignore);
}
