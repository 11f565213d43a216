import type { ArchiveWriter, Format } from './format.js';
import { gzipWriter } from './gzip/write.js';
import { tarWriter } from './tar/write.js';

/** The options that choose how an archive is written. */
export interface FormatOptions {
  /** `'pax'` (the default) is plain ustar wherever that fits; `'gnu'` uses long-name records; `zip` is from `tarhaul/zip`. */
  format?: 'pax' | 'gnu' | (Format & { readonly name: 'zip' });
  /** Compresses the archive. `level` runs from 0 to 9. */
  gzip?: boolean | { level?: number };
}

/** The writer of the archive before any compression. */
export const containerFor = ({ format = 'pax' }: FormatOptions): ArchiveWriter =>
  typeof format === 'string' ? tarWriter(format) : (format.writer?.() as ArchiveWriter);

export const compressed = (writer: ArchiveWriter, { gzip }: FormatOptions): ArchiveWriter =>
  gzip ? gzipWriter(writer, gzip === true ? undefined : gzip.level) : writer;
