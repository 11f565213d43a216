import type { Bytes } from '../../platform/bytes.js';
import { concat } from '../../platform/bytes.js';
import { load } from '../../platform/load.js';
import type { EntryType } from '../entry.js';
import type { ArchiveWriter } from '../format.js';
import { centralHeader, dataDescriptor, endRecords, FILE_TYPE_BITS, localHeader } from './records.js';
import type { PackOptions } from './stored.js';
import { storeAll } from './stored.js';

/** How many central headers go into one chunk. */
const HEADERS_PER_CHUNK = 4096;

export const isPacked = ({ deflate, password }: PackOptions): boolean => !!(deflate || password);

export const zipWriter = (options: PackOptions): ArchiveWriter => ({
  type: 'application/zip',
  plain: isPacked(options) ? zipWriter({}) : undefined,
  compresses: !!options.deflate,
  needs: { checksum: true, bytes: isPacked(options) },
  holds: Object.keys(FILE_TYPE_BITS) as EntryType[],
  async *write(entries, signal) {
    const directory: Bytes[] = [];
    let offset = 0;
    const packer = isPacked(options) && (await load('deflate and passwords', () => import('./pack.js')));
    for await (const { entry, data } of packer ? packer.pack(entries, signal, options) : storeAll(entries)) {
      const local = localHeader(entry, offset);
      const start = offset;
      offset += local.length;
      yield local;
      yield* data;
      const descriptor = entry.hasDescriptor ? dataDescriptor(entry) : new Uint8Array();
      offset += entry.storedSize + descriptor.length;
      yield descriptor;
      directory.push(centralHeader(entry, start));
    }
    const size = directory.reduce((sum, { length }) => sum + length, 0);
    for (let index = 0; index < directory.length; index += HEADERS_PER_CHUNK) {
      yield concat(directory.slice(index, index + HEADERS_PER_CHUNK));
    }
    yield endRecords(directory.length, size, offset);
  },
});
