import type { Journal } from '../../download/resume/journal.js';
import { isPickedFile } from '../../evidence/listing.js';
import { SavedEntries } from '../../evidence/saved-entries.js';
import type { Header } from '../../formats/entry.js';
import type { Item } from '../../inputs/item.js';
import { cleanPath } from '../../inputs/names.js';
import type { SavedEntry } from '../../storage/records.js';
import { type Entries, savedOf } from '../archive.js';
import { countResumed, type JobConsumer, type JobContext } from '../context.js';
import type { Queued } from '../queued.js';
import type { Needs } from '../sources/source.js';
import { newFingerprint } from './fingerprint.js';

/** Keeps what is in an earlier run's parts out of this run's, and describes this run's entries for the next. */
export class EarlierParts {
  /** What it changes in the making of an archive. */
  readonly steps: Partial<JobConsumer> = {
    needsOf: (item) => this.#needsOf(item),
    start: (entry) => void this.#start(entry).catch(this.#job.fail),
  };
  readonly #job: JobContext;
  readonly #archive: Entries;
  readonly #journal: Journal;
  readonly #saved: SavedEntries;
  /** The entries that did not have to be read. */
  readonly #found = new WeakMap<Queued, SavedEntry>();

  constructor(entries: SavedEntry[], job: JobContext, archive: Entries, journal: Journal) {
    this.#job = job;
    this.#archive = archive;
    this.#journal = journal;
    this.#saved = new SavedEntries(entries, journal.listing);
    for (const entry of entries) {
      archive.contents.reserve(entry);
      archive.contents.add(entry);
      if (entry.unverified) job.report.unverified.push(entry.name);
      if (entry.file) journal.forget(entry.file);
    }
  }

  /** An entry is hashed, so that it can be known by its content. One that may be known so is read to its end first. */
  #needsOf(item: Item): Needs {
    const needs = this.#archive.needsOf(item);
    if (isPickedFile(item)) return needs;
    const early = this.#saved.hasPath(cleanPath(item.label)) ? 'never' : needs.early;
    return { ...needs, early, newSum: needs.newSum ?? newFingerprint };
  }

  /** Loads the entry, unless it is known to be saved without being read. */
  async #start(entry: Queued): Promise<void> {
    const { item } = entry;
    const saved = this.#saved.find(item);
    const freshness = saved?.file && (await this.#journal.freshnessOf(item, saved.file).catch(() => 'stale'));
    if (!saved || freshness === 'stale' || !this.#saved.claim(saved)) return this.#archive.load(entry);
    if (freshness === 'unchecked' && !saved.unverified) this.#job.report.unverified.push(saved.name);
    this.#found.set(entry, saved);
    this.#job.meter.finish(entry, saved.size);
    countResumed(this.#job, saved.size);
    entry.leave();
  }

  /** Whether an earlier part has this entry, which must be ready. Call it in the list's order. */
  holds(entry: Queued): boolean {
    const { contents } = this.#archive;
    const summary = entry.source?.summary;
    const { type, linkname: given } = entry.item.attributes;
    const linkname = type === 'link' ? contents.targets.get(cleanPath(given)) : given;
    const twin =
      summary && this.#saved.findByContent({ path: cleanPath(entry.label), type, sum: summary.sum, linkname });
    const saved = twin && this.#saved.claim(twin) ? twin : this.#found.get(entry);
    if (!saved) return false;
    if (summary?.isContested) this.#archive.contestable.set(saved.name, summary.isContested);
    if (type !== 'directory') contents.targets.set(saved.path, saved.name);
    // The oldest records do not say what a link points to.
    contents.manifest?.add({ linkname, ...saved });
    contents.noteName(saved.path, saved);
    return true;
  }

  /** What a later run needs to know of an entry that has gone into a part. */
  describe(header: Header, { item, label, source }: Queued): SavedEntry {
    const file = source?.summary?.file;
    const marks = this.#saved.marksOf(item, file);
    return {
      ...savedOf(header, label, source?.summary),
      marks,
      file: file && { ...file, marks: undefined, digests: undefined },
    };
  }
}
