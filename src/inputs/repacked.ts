// Loaded on demand, as the reader's parts are.

import type { ArchiveEntry } from '../formats/entry.js';
import type { Item } from './item.js';
import { toItem } from './item.js';
import type { Entry } from './types.js';

/** An entry from `tarhaul/read`, perhaps spread into an object with another name or other content. */
export function fromArchive(entry: ArchiveEntry & Pick<Entry, 'src' | 'data'>, index: number): Item {
  // What only the reader's entries have must not be taken for a caller's slip.
  const { type, stream, blob, bytes, text, json, pax, devmajor, devminor, ...rest } = entry;
  const own = type === 'file' && entry.src === undefined && entry.data === undefined;
  const data = own ? ((stream as { slice?(): Blob }).slice?.() ?? stream()) : entry.data;
  const isDevice = ['character-device', 'block-device', 'fifo'].includes(type);
  const item = toItem(
    { ...rest, data, size: own ? entry.size : undefined, type: isDevice ? 'directory' : type } as Entry,
    index,
  );
  Object.assign(item.attributes, { type, devmajor, devminor });
  // A date that has a fraction keeps it.
  if (+entry.mtime > 0) item.mtime = +entry.mtime / 1000;
  return item;
}
