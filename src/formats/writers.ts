import { archiveExtension, chosenKind } from '../platform/archive-names.js';
import { demand } from '../platform/errors.js';
import type { ArchiveWriter, Format } from './format.js';
import { gzipWriter } from './gzip/write.js';
import { tarWriter } from './tar/write.js';
import type { PackOptions } from './zip/stored.js';
import { isPacked, zipWriter } from './zip/write.js';

export const FORMAT_NAMES = ['tar', 'pax', 'gnu', 'zip'] as const;

/** The options that choose how an archive is written. */
export interface FormatOptions extends PackOptions {
  /**
   * `'tar'`, the default, is `'pax'`: plain ustar wherever that fits. `'gnu'` uses long-name records. Without this and
   * `gzip`, `save` goes by the file name.
   */
  format?: (typeof FORMAT_NAMES)[number] | (Format & { readonly name: 'zip' });
  /** Compresses the archive. `level` runs from 0 to 9. */
  gzip?: boolean | { level?: number };
}

/** The options, with the format that a file's name says where they say none. */
export function withFormatOf(fileName: string, options: FormatOptions): FormatOptions {
  if (options.format || options.gzip) return options;
  const { kind } = archiveExtension(fileName) ?? {};
  return kind === 'zip' ? { ...options, format: 'zip' } : { ...options, gzip: options.gzip ?? kind === 'tar.gz' };
}

/** The writer of the archive before any gzip. */
export function containerFor(options: FormatOptions): ArchiveWriter {
  const { format, gzip } = options;
  const isZip = chosenKind({ format }) === 'zip';
  demand(!isZip || !gzip, 'The option gzip is for tar only. To compress a zip, use deflate.');
  demand(isZip || !isPacked(options), 'The options deflate and password need format "zip".');
  return isZip ? zipWriter(options) : tarWriter(format === 'gnu' ? 'gnu' : 'pax');
}

export const compressed = (writer: ArchiveWriter, { gzip }: FormatOptions): ArchiveWriter =>
  gzip ? gzipWriter(writer, gzip === true ? undefined : gzip.level) : writer;
