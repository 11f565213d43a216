import type { ArchiveWriter } from '../format.js';

const ANY_FILE = 'application/octet-stream';

/** No archive at all: the content of the one entry. */
export function bareWriter(): ArchiveWriter {
  let type = ANY_FILE;
  return {
    get type() {
      return type;
    },
    needs: { noSizes: true },
    holds: ['file'],
    async *write(entries) {
      for await (const { content, mediaType } of entries) {
        type = mediaType || ANY_FILE;
        yield* content;
      }
    },
  };
}
