import type { Bytes } from '../../platform/bytes.js';
import { concat, utf8 } from '../../platform/bytes.js';
import { crc32 } from '../../platform/crc32.js';
import type { EntryType } from '../entry.js';
import type { ArchiveWriter } from '../format.js';
import type { ZipEntry } from './records.js';
import { centralHeader, dataDescriptor, endRecords, FILE_TYPE_BITS, localHeader } from './records.js';

/** How many central headers go into one chunk. */
const HEADERS_PER_CHUNK = 4096;

/** Entries are stored, so an archive's size is known before it is made. */
export const zipWriter = (): ArchiveWriter => ({
  type: 'application/zip',
  needs: { checksum: true },
  holds: Object.keys(FILE_TYPE_BITS) as EntryType[],
  async *write(entries) {
    const directory: Bytes[] = [];
    let offset = 0;
    for await (const { header, content, checksum } of entries) {
      // A symlink's target is its content.
      const target = utf8(header.linkname);
      const size = header.size + target.length;
      const entry: ZipEntry = { header, offset, size, crc: crc32(target), hasDescriptor: header.size > 0 };
      const local = concat([localHeader(entry), target]);
      offset += local.length + header.size;
      yield local;
      yield* content;
      if (entry.hasDescriptor) {
        entry.crc = checksum() as number;
        const descriptor = dataDescriptor(entry);
        offset += descriptor.length;
        yield descriptor;
      }
      directory.push(centralHeader(entry));
    }
    const size = directory.reduce((sum, { length }) => sum + length, 0);
    for (let index = 0; index < directory.length; index += HEADERS_PER_CHUNK) {
      yield concat(directory.slice(index, index + HEADERS_PER_CHUNK));
    }
    yield endRecords(directory.length, size, offset);
  },
});
