import type { ArchiveWriter } from '../../formats/format.js';
import type { Part } from '../../platform/bytes.js';
import type { SavedEntry } from '../../storage/records.js';
import { makeEntries, written } from '../archive.js';
import type { JobContext } from '../context.js';
import type { Passed } from '../entries.js';
import type { Needs } from '../types.js';
import type { EarlierParts } from './earlier.js';
import type { Ration } from './ration.js';
import { Sizes } from './sizes.js';

const NEEDS: Needs = { content: 'references', early: false };

/** Cuts one pipeline's entries into whole archives. */
export class Series {
  /** Whether every entry is in an archive. */
  isOver = false;
  /** Of the latest archive: how many entries it has, and what a later run needs to know of them. */
  count = 0;
  described: SavedEntry[] = [];
  readonly #job: JobContext;
  readonly #writer: ArchiveWriter;
  readonly #ration: Ration;
  readonly #earlier: EarlierParts | undefined;
  readonly #sizes: Sizes;
  readonly #entries: AsyncGenerator<Passed>;
  /** The entry that the archive before had no room for. */
  #next: Promise<IteratorResult<Passed>> | undefined;

  constructor(job: JobContext, writer: ArchiveWriter, ration: Ration, earlier: EarlierParts | undefined) {
    this.#job = job;
    this.#writer = writer;
    this.#ration = ration;
    this.#earlier = earlier;
    this.#sizes = new Sizes(writer, job.network.signal);
    this.#entries = makeEntries(job, writer, NEEDS, { allowance: ration, earlier });
  }

  nextArchive(): AsyncGenerator<Part> {
    return written(this.#whileTheyFit(), this.#job, this.#writer, NEEDS);
  }

  async *#whileTheyFit(): AsyncGenerator<Passed> {
    const ration = this.#ration;
    this.count = 0;
    this.described = [];
    ration.open(await this.#sizes.ofNothing());
    for (;;) {
      this.#next ??= this.#entries.next();
      // An entry that is too large is not waited for: its bytes need the room that this archive has.
      if (!(await Promise.race([ration.closed, this.#next.then(() => true)]))) return;
      const next = await this.#next;
      this.isOver = !!next.done;
      if (next.done) return;
      const size = await this.#sizes.ofEntry(next.value.header, { bytes: ration.used, entries: this.count });
      if (!ration.allowsFront(size)) return;
      this.#next = undefined;
      ration.add(size);
      this.count++;
      yield next.value;
      // Only now is its hash known.
      const { header, transfer } = next.value;
      if (transfer && this.#earlier) this.described.push(this.#earlier.describe(header, transfer));
    }
  }
}
