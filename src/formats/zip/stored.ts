import type { Part } from '../../platform/bytes.js';
import { utf8 } from '../../platform/bytes.js';
import { crc32 } from '../../platform/crc32.js';
import type { OutgoingEntry } from '../format.js';
import type { ZipEntry } from './records.js';
import { STORED } from './records.js';

/** An entry with its data as it stands in the zip. */
export interface Packed {
  /** Where it has a descriptor, its CRC and stored size are final once `data` has ended. */
  entry: ZipEntry;
  data: AsyncIterable<Part> | Iterable<Part>;
}

/** As it is. The CRC stands in the local header if it is known by then: readers that stream insist on that. */
export function asStored({ header, content, checksum }: OutgoingEntry): Packed {
  // A symlink's target is its content.
  const target = utf8(header.linkname);
  const size = header.size + target.length;
  const crc = header.size ? checksum() : crc32(target);
  const hasDescriptor = crc === undefined;
  const isPadded = header.size > 0 && !hasDescriptor;
  const entry: ZipEntry = { header, method: STORED, size, storedSize: size, crc: crc ?? 0, hasDescriptor, isPadded };
  async function* data(): AsyncGenerator<Part> {
    yield target;
    yield* content;
    if (hasDescriptor) entry.crc = checksum() as number;
  }
  return { entry, data: data() };
}

export async function* storeAll(entries: AsyncIterable<OutgoingEntry>): AsyncGenerator<Packed> {
  for await (const entry of entries) yield asStored(entry);
}

/** How a zip's entries are packed. */
export interface PackOptions {
  /** For zip: compresses each entry. `level` runs from 0 to 9. */
  deflate?: boolean | { level?: number };
  /** For zip: encrypts each file with AES-256. Names stay readable, and not every system can open such a zip. */
  password?: string;
}
