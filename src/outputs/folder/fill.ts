// The consumer that writes a job's entries as files, side by side. Loaded on demand.

import type { Header } from '../../formats/entry.js';
import { type Collection, collect } from '../../inputs/collect.js';
import type { Item } from '../../inputs/item.js';
import { Names } from '../../inputs/names.js';
import { savedOf } from '../../pipeline/archive.js';
import { Contents, pathOf } from '../../pipeline/contents.js';
import { type JobContext, openQueue } from '../../pipeline/context.js';
import type { Queued } from '../../pipeline/queued.js';
import { ignore } from '../../platform/errors.js';
import { load } from '../../platform/load.js';
import { Waiting } from '../../platform/waiting.js';
import { Directory } from './directory.js';
import { type FileContext, firstBytes, type Saved, saveEntry } from './file.js';
import { holdFolder } from './lock.js';

/** How many files that have come whole are written at once. Each holds a file descriptor. */
const MOST_WRITES = 16;

/** A name that ends in a slash is a folder's only if nothing comes. */
const isNamedUpFront = ({ name, attributes }: Item): boolean =>
  typeof name === 'string' && (attributes.type !== 'file' || !name.endsWith('/'));

/** Resolves once every entry is in the folder. Before it rejects, every file that was under way has been removed. */
export async function fillFolder(
  job: JobContext,
  folder: FileSystemDirectoryHandle,
  overwrite: boolean,
): Promise<void> {
  const { signal } = job.network;
  // The folder may be on any disk, and the browser refuses most of what Windows does.
  const options = { ...job.options, portableNames: true };
  const contents = await Contents.open({ ...job, options }, signal, ['file', 'directory'], folder);
  const fill = (): Promise<void> => new Filling(job, contents, new Directory(folder, overwrite)).run();
  await holdFolder({ folder, prefix: contents.prefix, signal }, fill);
  if (job.report.skipped.length) job.tell();
}

class Filling implements FileContext {
  readonly directory: Directory;
  readonly signal: AbortSignal;
  readonly fetchOptions: RequestInit | undefined;
  readonly newSum: FileContext['newSum'];
  readonly #job: JobContext;
  readonly #contents: Contents;
  readonly #disk: Waiting;
  #writes = 0;
  /** What the entries were called, whether they came or not. */
  readonly #labels = new Set<string>();
  /** The entries that were taken to be there on their size alone. */
  readonly #presumed = new Map<Item, Saved>();
  /** Where each entry was found, in input order. Empty for one that has been taken back. */
  readonly #existing = new Map<Item, string>();
  /** Resolves once every entry so far has ended, and is in the report. */
  #reported: Promise<unknown> = Promise.resolve();

  constructor(job: JobContext, contents: Contents, directory: Directory) {
    this.directory = directory;
    this.signal = job.network.signal;
    this.fetchOptions = job.network.options.fetchOptions;
    this.newSum = contents.manifest?.newSum;
    this.#job = job;
    this.#contents = contents;
    this.#disk = new Waiting(this.signal);
    for (const { name } of job.history.leftOut) this.#labels.add(name);
    for (const entry of job.history.earlier) if (entry.type === 'file') directory.claim(entry.name);
  }

  async run(): Promise<void> {
    const { inputs, options, report, fail } = this.#job;
    try {
      await this.#saveAll(collect(inputs, options));
      await this.#saveAll({ items: this.#contested(), lazy: false });
      report.existing = [...this.#existing.values()].filter(Boolean);
      if (!options.manifest) return;
      const { saveManifest } = await load('the manifest', () => import('./manifest.js'));
      await saveManifest(this.#contents, this.#labels, this);
    } catch (error) {
      fail(error);
      await this.#reported;
      throw error;
    }
  }

  readonly load = (entry: Queued): void => {
    entry.load().catch((error) => this.#failUnlessSkipped(entry, error));
  };

  async whenDiskIsFree<T>(work: () => Promise<T>): Promise<T> {
    await this.#disk.until(() => this.#writes < MOST_WRITES && ++this.#writes);
    return work().finally(() => {
      this.#writes--;
      this.#disk.changed();
    });
  }

  async #saveAll(collection: Collection): Promise<void> {
    const queue = openQueue(this.#job, collection, {
      pace: 'side by side',
      needsOf: () => ({ content: 'bytes', early: 'always', size: false, crc: false, newSum: this.newSum }),
      // Any other may prove to be there already, without a request.
      start: (entry) => isNamedUpFront(entry.item) || this.load(entry),
    });
    for await (const entry of queue) {
      // An entry that fails keeps its name from later ones, so that every run gives them the same numbers.
      if (entry.source) await firstBytes(entry, this).catch(ignore);
      const task = this.#save(entry);
      this.#reported = this.#reported.then(() => task).then((record) => record());
    }
    await this.#reported;
    this.signal.throwIfAborted();
  }

  /** Takes back the entries that passed on their size and whose name has since come again, to be compared byte by byte. */
  async *#contested(): AsyncGenerator<Item> {
    const { meter, report } = this.#job;
    const contested = [...this.#presumed].filter(([, { path }]) => this.directory.hasNamesake(path));
    for (const [item, { path, size }] of contested) {
      const renamed = report.renamed.findIndex(({ to }) => to === path);
      if (renamed >= 0) report.renamed.splice(renamed, 1);
      this.#existing.set(item, '');
      meter.addDone(size, -1);
      meter.resumed -= size;
      yield item;
    }
  }

  /** Saves an entry, leaves it out, or ends the job. Gives what puts that into the report. */
  async #save(entry: Queued): Promise<() => void> {
    const { item } = entry;
    const { meter } = this.#job;
    try {
      const header = this.#presumed.get(item)?.header ?? this.#headerOf(entry);
      const saved = header && (await saveEntry(entry, header, this));
      meter.finish(entry, saved?.size);
      if (saved?.isExisting) meter.resumed += Math.max(0, saved.size - entry.status.received);
      return saved ? this.#recorderOf(entry, saved) : ignore;
    } catch (error) {
      if (await this.#failUnlessSkipped(entry, error)) return ignore;
      meter.finish(entry, 0);
      return this.#contents.skip.bind(this.#contents, item, entry.label, error);
    } finally {
      if (this.#contents.manifest) this.#labels.add(item.label).add(entry.label);
      entry.leave();
    }
  }

  async #failUnlessSkipped(entry: Queued, error: unknown): Promise<boolean> {
    if (!(await entry.maySkip(error))) this.#job.fail(error);
    return this.signal.aborted;
  }

  #headerOf({ item, head, status }: Queued): Header | undefined {
    if (status.state === 'unwanted') return undefined;
    this.directory.hasUnnamedEntry ||= head.name === undefined;
    const header = this.#contents.headerOf(item, head);
    const own = new Names(true).claim(this.#contents.prefix + pathOf(item, head), false);
    // In a retry, the entries of the same name may have been in the first list only.
    const mayShare = header?.name !== own || this.#job.history.leftOut.length > 0;
    if (header?.type === 'file' && mayShare) this.directory.noteNamesake(header.name);
    return header;
  }

  #recorderOf({ item, label, source }: Queued, saved: Saved): () => void {
    const { report } = this.#job;
    const { header, path, isExisting, isPresumed, sum } = saved;
    const record = { ...savedOf(header, label, source?.summary), name: path, sum };
    if (isPresumed) this.#presumed.set(item, saved);
    return () => {
      this.#contents.noteName(label, record);
      this.#contents.add(record, item.input);
      if (isExisting && !this.#existing.has(item)) report.existing?.push(path);
      if (isExisting) this.#existing.set(item, path);
      else if (record.unverified) report.unverified.push(path);
    };
  }
}
