import { collect } from '../inputs/collect.js';
import { snapshot } from '../inputs/snapshot.js';
import type { Inputs } from '../inputs/types.js';
import { createWriter, headerMaker } from '../pipeline/headers.js';
import { checkOptions } from './options.js';
import type { BundleOptions } from './types.js';

/**
 * The exact size of the uncompressed archive that `bundle` makes of the same arguments, or `undefined` where a size
 * or a name is not known without fetching. It reads no content, but it does use up a one-shot iterator.
 */
export async function archiveSize(inputs: Inputs, options: BundleOptions = {}): Promise<number | undefined> {
  checkOptions(options);
  const writer = createWriter(options);
  const makeHeader = headerMaker(options, writer, { renamed: [], skipped: [] });
  let total = 0;
  for await (const item of collect(snapshot(inputs), options).items) {
    options.signal?.throwIfAborted();
    if (typeof item.name !== 'string' || item.size === undefined) return undefined;
    const header = makeHeader(item, item.name, item.size, item.mtime);
    if (header) total += writer.open(header).length + header.size + writer.close(header).length;
  }
  for (const bytes of writer.end()) total += bytes.length;
  return total;
}
