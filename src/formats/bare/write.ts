import type { ArchiveWriter } from '../format.js';

const ANY_FILE = 'application/octet-stream';

/**
 * No archive at all: the content of the one entry.
 * @param onName Hears its final name, before its first byte is written.
 */
export function bareWriter(onName: (name: string) => void): ArchiveWriter {
  let type = ANY_FILE;
  return {
    get type() {
      return type;
    },
    needs: { noSizes: true },
    holds: ['file'],
    async *write(entries) {
      for await (const { header, content, mediaType } of entries) {
        onName(header.name);
        type = mediaType || ANY_FILE;
        yield* content;
      }
    },
  };
}
