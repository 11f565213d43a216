import type { Header } from '../../formats/entry.js';
import type { ArchiveWriter, OutgoingEntry } from '../../formats/format.js';
import type { Bytes } from '../../platform/bytes.js';

/** More than what encryption, Zip64 or a compression's framing adds to an entry. */
const SLACK = 128;
/** Noise grows by less than this when it is compressed. */
const GROWTH = 1.001;
/** From here on a zip needs its wide records. */
const NARROW = { bytes: 2 ** 32 - 1, entries: 2 ** 16 - 1 };

/** How many bytes entries take in an archive: exactly where they are stored as they are, and else at most. */
export class Sizes {
  readonly #plain: ArchiveWriter;
  readonly #signal: AbortSignal;
  readonly #isExact: boolean;
  #empty: number | undefined;

  constructor(writer: ArchiveWriter, signal: AbortSignal) {
    this.#plain = writer.plain ?? writer;
    this.#signal = signal;
    this.#isExact = !writer.plain;
  }

  async ofNothing(): Promise<number> {
    this.#empty ??= await this.#measure([]);
    return this.#empty;
  }

  /** @param before What the archive holds so far. */
  async ofEntry(header: Header, before: typeof NARROW): Promise<number> {
    const framing = (await this.#measure([{ header, content: [], checksum: () => 0 }])) - (await this.ofNothing());
    const size = framing + header.size;
    const isWide = before.bytes + size >= NARROW.bytes || before.entries + 1 >= NARROW.entries;
    return (this.#isExact ? size : Math.ceil(size * GROWTH) + SLACK) + (isWide ? SLACK : 0);
  }

  /** A writer counts on the headers' sizes, so it can be run with no content. */
  async #measure(entries: OutgoingEntry[]): Promise<number> {
    async function* hollow(): AsyncGenerator<OutgoingEntry> {
      yield* entries;
    }
    let size = 0;
    for await (const part of this.#plain.write(hollow(), this.#signal)) size += (part as Bytes).length;
    return size;
  }
}
