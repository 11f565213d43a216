import { OVERLAP } from '../../download/answers/version.js';
import type { Journal } from '../../download/resume/journal.js';
import { isPickedFile } from '../../evidence/listing.js';
import { SavedEntries } from '../../evidence/saved-entries.js';
import type { Header } from '../../formats/entry.js';
import { release } from '../../inputs/collect.js';
import type { Item } from '../../inputs/item.js';
import { cleanPath } from '../../inputs/names.js';
import { crc32 } from '../../platform/crc32.js';
import type { Body } from '../../storage/body.js';
import type { SavedEntry } from '../../storage/records.js';
import type { JobContext, LoaderContext } from '../context.js';
import { savedOf } from '../entries.js';
import { prefixOf } from '../headers.js';
import { loadEntry } from '../loader.js';
import type { Manifest } from '../manifest.js';
import type { Transfer } from '../transfer.js';
import { newFingerprint } from './fingerprint.js';

/** Keeps what is in an earlier run's parts out of this run's, and describes this run's entries for the next. */
export class EarlierParts {
  readonly entries: SavedEntry[];
  /** Where each file ended up, for the hard links that follow it. */
  readonly targets = new Map<string, string>();
  readonly #job: JobContext;
  readonly #journal: Journal;
  readonly #saved: SavedEntries;
  /** The entries that did not have to be read. */
  readonly #found = new WeakMap<Transfer, SavedEntry>();
  readonly #tails = new WeakMap<Transfer, number | undefined>();

  constructor(entries: SavedEntry[], job: JobContext, journal: Journal) {
    this.entries = entries;
    this.#job = job;
    this.#journal = journal;
    this.#saved = new SavedEntries(entries, journal.listing);
    for (const { name, unverified, file } of entries) {
      if (unverified) job.report.unverified.push(name);
      if (file) journal.forget(file);
    }
  }

  /** An entry is hashed, so that it can be known by its content. One that may be known so is read to its end first. */
  loaderOf(item: Item, loader: LoaderContext): LoaderContext {
    if (isPickedFile(item)) return loader;
    const needs = this.#saved.hasPath(cleanPath(item.label))
      ? { ...loader.needs, content: 'references' as const }
      : loader.needs;
    return { ...loader, needs, newSum: loader.newSum ?? newFingerprint };
  }

  /** As `loadEntry`, unless the entry is known to be saved without being read. */
  async load(transfer: Transfer, loader: LoaderContext): Promise<void> {
    const { item } = transfer;
    const own = this.loaderOf(item, loader);
    const entry = this.#saved.find(item);
    const freshness =
      entry?.file && (await this.#journal.freshnessOf(item.source ?? item, entry.file).catch(() => 'stale'));
    if (!entry || freshness === 'stale' || !this.#saved.claim(entry)) return loadEntry(transfer, own);
    if (freshness === 'unchecked' && !entry.unverified) this.#job.report.unverified.push(entry.name);
    this.#found.set(transfer, entry);
    transfer.state = 'omitted';
    release(item);
    loader.fit?.note(item, 0);
    loader.meter.announce(item.size, -1);
    loader.meter.addDone(entry.size);
    loader.countResumed(entry.size);
  }

  async *withoutSaved(
    transfers: AsyncIterable<Transfer>,
    { options }: LoaderContext,
    manifest: Manifest | undefined,
  ): AsyncGenerator<Transfer> {
    for await (const transfer of transfers) {
      const { item, label, sum, state } = transfer;
      const { type, linkname: given } = item.attributes;
      const linkname = type === 'link' ? this.targets.get(cleanPath(given)) : given;
      const read = { path: cleanPath(label), type, sum, linkname };
      // Stored bytes that may be a namesake's say nothing about this entry.
      const isOwn = state === 'complete' && !(transfer.source ?? transfer).isContested;
      const twin = isOwn ? this.#saved.findByContent(read) : undefined;
      const entry = twin && this.#saved.claim(twin) ? twin : this.#found.get(transfer);
      if (entry) {
        const { path, name } = entry;
        transfer.body.discard();
        if (type !== 'directory') this.targets.set(path, name);
        // The oldest records do not say what a link points to.
        manifest?.add({ linkname, ...entry });
        if (name !== prefixOf(options) + path) this.#job.report.renamed.push({ from: path, to: name });
      } else {
        if (state === 'complete') this.#tails.set(transfer, await tailOf((transfer.source ?? transfer).body));
        yield transfer;
      }
      this.#journal.finished(item.source ?? item);
    }
  }

  /** What a later run needs to know of an entry that has gone into a part. */
  describe(header: Header, transfer: Transfer): SavedEntry {
    const { file, size } = (transfer.source ?? transfer).body;
    const marks = this.#saved.marksOf(transfer.item, file);
    const tail = this.#tails.get(transfer);
    return { ...savedOf(header, transfer), marks, file: file && { ...file, size, tail, marks: undefined } };
  }
}

/** What tells a download from another one whose URL differs only in its query. */
async function tailOf(body: Body): Promise<number | undefined> {
  const { file, size } = body;
  if (!size || !file?.validator || file.source === file.resource) return undefined;
  const length = Math.min(OVERLAP, size);
  // A transform may have taken them already.
  const bytes = await body.read(size - length, size);
  return bytes.length === length ? crc32(bytes) : undefined;
}
