import type { Header } from '../formats/entry.js';
import type { OutgoingEntry } from '../formats/format.js';
import { containerFor } from '../formats/writers.js';
import { collect } from '../inputs/collect.js';
import { snapshot } from '../inputs/snapshot.js';
import type { Inputs } from '../inputs/types.js';
import { openManifest } from '../pipeline/context.js';
import { headerMaker } from '../pipeline/headers.js';
import { History } from '../pipeline/history.js';
import type { Bytes } from '../platform/bytes.js';
import { checkOptions } from './options.js';
import type { BundleOptions } from './types.js';

/** Only its length counts. */
const ANY_SUM = /* @__PURE__ */ '0'.repeat(64);

/**
 * The exact size of the uncompressed archive that `bundle` makes of the same arguments, or `undefined` where a size
 * or a name is not known without fetching, and with `deflate`. It reads no content, but it does use up a one-shot iterator.
 */
export async function archiveSize(inputs: Inputs, options: BundleOptions = {}): Promise<number | undefined> {
  checkOptions(options);
  const { signal = new AbortController().signal } = options;
  const writer = containerFor(options);
  if (options.deflate) return undefined;
  const history = new History(inputs);
  await history.open(false, false);
  const skipped = [...history.stillLeftOut];
  const makeHeader = headerMaker(options, writer, { renamed: [], skipped }, history.earlier);
  const manifest = await openManifest(options, signal);
  for (const entry of history.earlier) manifest?.add(entry);
  const { items } = collect(snapshot(inputs), options);
  let total = 0;
  let isKnown = true;

  /** The writer is given no content, and counts on the header's size. */
  function hollow(header: Header): OutgoingEntry {
    total += header.size;
    return { header, content: [], checksum: () => 0 };
  }

  async function* hollowEntries(): AsyncGenerator<OutgoingEntry> {
    for await (const item of items) {
      signal.throwIfAborted();
      if (typeof item.name !== 'string' || item.size === undefined) {
        isKnown = false;
        return;
      }
      const header = makeHeader(item, item.name, item.size, item.mtime);
      if (!header) continue;
      manifest?.add({ ...header, sum: ANY_SUM });
      yield hollow(header);
    }
    for (const { header } of manifest?.files(makeHeader, skipped, history.leftOut.length > 0) ?? [])
      yield hollow(header);
  }

  for await (const part of writer.write(hollowEntries(), signal)) total += (part as Bytes).length;
  return isKnown ? total : undefined;
}
