// The consumer that makes several archives of one list.

import type { ArchiveWriter, OutgoingEntry } from '../../formats/format.js';
import type { Part } from '../../platform/bytes.js';
import type { Space } from '../../storage/quota.js';
import type { SavedEntry } from '../../storage/records.js';
import type { Entries } from '../archive.js';
import type { JobContext } from '../context.js';
import type { Queue } from '../queue.js';
import type { EarlierParts } from './earlier.js';
import { Sizes } from './sizes.js';

/** While a part is being saved, its quota is not free yet. Less than none keeps out entries of unknown size too. */
const NO_SPACE: Space = { front: -1, all: -1, behind: 0 };

export interface SeriesSettings {
  partSize: number | 'auto';
  /** Missing where no run can follow this one, or come before it. */
  earlier: EarlierParts | undefined;
}

export class Series {
  /** Whether every entry is in an archive. */
  isOver = false;
  /** Of the latest archive: how many entries it has, and what a later run needs to know of them. */
  count = 0;
  described: SavedEntry[] = [];
  readonly queue: Queue;
  readonly #job: JobContext;
  readonly #archive: Entries;
  readonly #settings: SeriesSettings;
  readonly #sizes: Sizes;
  readonly #entries = this.#cutUp();
  /** The bytes in the part that is being made. Missing between two parts. */
  #used: number | undefined;

  constructor(job: JobContext, archive: Entries, writer: ArchiveWriter, settings: SeriesSettings) {
    this.#job = job;
    this.#archive = archive;
    this.#settings = settings;
    this.#sizes = new Sizes(writer, job.network.signal);
    this.queue = archive.start({ space: () => this.#space(), ...settings.earlier?.steps });
  }

  async *nextArchive(): AsyncGenerator<Part> {
    this.count = 0;
    this.described = [];
    this.#used = await this.#sizes.ofNothing();
    this.queue.review();
    yield* this.#archive.write(this.#untilFull());
  }

  async *#untilFull(): AsyncGenerator<OutgoingEntry> {
    let next = await this.#entries.next();
    for (; !next.done && next.value !== 'full'; next = await this.#entries.next()) yield next.value;
    this.isOver = !!next.done;
    this.#used = undefined;
    this.queue.review();
  }

  /** The first entry of a part always fits. */
  #space(): Space {
    if (this.#used === undefined) return NO_SPACE;
    const space = this.#job.storage.quota.spaceForPart(this.#settings.partSize, this.#used);
    return this.count ? space : { ...space, front: Infinity };
  }

  /** All entries, with a mark wherever a part must end. */
  async *#cutUp(): AsyncGenerator<OutgoingEntry | 'full'> {
    const archive = this.#archive;
    const { earlier } = this.#settings;
    for await (const entry of this.queue) {
      // One that is too large is not waited for: its bytes need the quota that this part has.
      const isTooLarge = (): boolean => !!entry.source && entry.leastSize > this.#space().front;
      if (await entry.whenReady(isTooLarge)) yield 'full';
      await entry.whenReady();
      const outgoing = earlier?.holds(entry) ? undefined : await archive.present(entry);
      if (outgoing) yield* this.#placed(outgoing);
      if (outgoing && earlier) this.described.push(earlier.describe(outgoing.header, entry));
      await archive.finish(entry, outgoing?.header);
    }
    for (const outgoing of archive.last()) yield* this.#placed(outgoing);
  }

  async *#placed(outgoing: OutgoingEntry): AsyncGenerator<OutgoingEntry | 'full'> {
    const measure = (): Promise<number> =>
      this.#sizes.ofEntry(outgoing.header, { bytes: this.#used ?? 0, entries: this.count });
    let size = await measure();
    if (size > this.#space().front) {
      yield 'full';
      size = await measure();
    }
    this.#used = (this.#used ?? 0) + size;
    this.count++;
    yield outgoing;
  }
}
