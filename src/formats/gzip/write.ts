import type { Bytes } from '../../platform/bytes.js';
import { load } from '../../platform/load.js';
import type { ArchiveWriter } from '../format.js';

/** Compresses what another writer gives. The code for that is loaded when it starts. */
export const gzipWriter = (inner: ArchiveWriter, level: number | undefined): ArchiveWriter => ({
  ...inner,
  type: 'application/gzip',
  plain: inner,
  compresses: true,
  needs: { ...inner.needs, bytes: true },
  async *write(entries, signal) {
    const { compress } = await load('gzip', () => import('./compress.js'));
    yield* compress(inner.write(entries, signal) as AsyncIterable<Bytes>, signal, level);
  },
});
