// An archive that a visitor has opened.
import type { EntryInfo, Format, ReadOptions } from 'tarhaul/read';

/** The reader is only loaded once someone opens an archive. */
async function loadReader(): Promise<typeof import('tarhaul/read') & { formats: Format[] }> {
  const [reader, ...modules] = await Promise.all([
    import('tarhaul/read'),
    import('tarhaul/zip'),
    import('tarhaul/bzip2'),
    import('tarhaul/xz'),
    import('tarhaul/lzma'),
    import('tarhaul/zstd'),
  ]);
  return { ...reader, formats: modules.flatMap(Object.values) };
}

type Watch = Pick<ReadOptions, 'signal' | 'onProgress'>;

export class Archive {
  /** The last one that was entered. */
  password: string | undefined;
  readonly #file: File;
  readonly #encoding: string | undefined;
  readonly #closed: AbortSignal;

  constructor(file: File, encoding: string | undefined, closed: AbortSignal) {
    this.#file = file;
    this.#encoding = encoding;
    this.#closed = closed;
  }

  async list(onProgress: Watch['onProgress']): Promise<EntryInfo[]> {
    const { list, formats } = await loadReader();
    return list(this.#file, { formats, encoding: this.#encoding, signal: this.#closed, onProgress });
  }

  /** A file that is being read goes on when another archive is opened. */
  async read(name: string, watch: Watch): Promise<File> {
    const { readEntry, formats } = await loadReader();
    // The name may look like a pattern, which must not have other files read.
    const filter = (entry: EntryInfo): boolean => entry.name === name;
    return readEntry(this.#file, name, {
      formats,
      encoding: this.#encoding,
      password: this.password,
      filter,
      ...watch,
    });
  }
}
