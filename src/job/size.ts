import type { Header } from '../formats/entry.js';
import type { OutgoingEntry } from '../formats/format.js';
import { containerFor } from '../formats/writers.js';
import { collect } from '../inputs/collect.js';
import type { Item } from '../inputs/item.js';
import { snapshot } from '../inputs/snapshot.js';
import type { Inputs } from '../inputs/types.js';
import { Contents } from '../pipeline/contents.js';
import { History } from '../pipeline/history.js';
import { isEntryError, maySkip } from '../pipeline/on-error.js';
import { headOf } from '../pipeline/sources/source.js';
import type { Bytes } from '../platform/bytes.js';
import { checkOptions } from './options.js';
import type { BundleOptions } from './types.js';

/** Only its length counts. */
const ANY_SUM = /* @__PURE__ */ '0'.repeat(64);

const mayFail = ({ bytes, size, integrity }: Item): boolean => bytes?.length !== size || !!integrity;

/**
 * The exact size of the uncompressed archive that `bundle` makes of the same arguments, or `undefined` where a size
 * or a name is not known without fetching, with `deflate`, and where `onError` may leave a file out.
 * It reads no content, but it does use up a one-shot iterator.
 */
export async function archiveSize(inputs: Inputs, options: BundleOptions = {}): Promise<number | undefined> {
  checkOptions(options);
  const { signal = new AbortController().signal } = options;
  const writer = containerFor(options);
  if (options.deflate || typeof options.onError === 'function') return undefined;
  const context = { options, history: new History(inputs), report: { renamed: [], skipped: [] } };
  const contents = await Contents.open(context, signal, writer.holds);
  const { items } = collect(snapshot(inputs), options);
  let total = 0;
  let isKnown = true;

  /** The writer is given no content, and counts on the header's size. */
  function hollow(header: Header): OutgoingEntry {
    total += header.size;
    return { header, content: [], checksum: () => 0 };
  }

  function headerOf(item: Item): Header | undefined {
    try {
      return contents.headerOf(item, headOf(item));
    } catch (error) {
      if (!maySkip(options) || !isEntryError(error)) throw error;
      return contents.skip(item, item.label, error);
    }
  }

  async function* hollowEntries(): AsyncGenerator<OutgoingEntry> {
    for await (const item of items) {
      signal.throwIfAborted();
      isKnown = typeof item.name === 'string' && item.size !== undefined && !(maySkip(options) && mayFail(item));
      if (!isKnown) return;
      const header = headerOf(item);
      if (!header) continue;
      contents.manifest?.add({ ...header, sum: ANY_SUM });
      yield hollow(header);
    }
    for (const { header } of contents.manifestFiles()) yield hollow(header);
  }

  for await (const part of writer.write(hollowEntries(), signal)) total += (part as Bytes).length;
  return isKnown ? total : undefined;
}
