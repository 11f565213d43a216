import type { ArchiveWriter } from '../format.js';
import { encodeHeader } from './encode.js';
import { BLOCK, padding } from './header.js';

export const tarWriter = (format: 'pax' | 'gnu'): ArchiveWriter => ({
  type: 'application/x-tar',
  needs: {},
  async *write(entries) {
    for await (const { header, content } of entries) {
      yield encodeHeader(header, format === 'gnu');
      yield* content;
      yield new Uint8Array(padding(header.size));
    }
    yield new Uint8Array(2 * BLOCK);
  },
});
