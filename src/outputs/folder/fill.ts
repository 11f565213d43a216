// Writes a job's entries as files, side by side. Loaded on demand.

import type { Header } from '../../formats/entry.js';
import { type Collection, collect } from '../../inputs/collect.js';
import type { Item } from '../../inputs/item.js';
import { cleanPath, Names } from '../../inputs/names.js';
import { Backlog } from '../../pipeline/backlog.js';
import type { JobContext, LoaderContext } from '../../pipeline/context.js';
import { loaderFor, openManifest } from '../../pipeline/context.js';
import { savedOf } from '../../pipeline/entries.js';
import { feed } from '../../pipeline/feed.js';
import { Flow } from '../../pipeline/flow.js';
import { type HeaderMaker, headerMaker, prefixOf } from '../../pipeline/headers.js';
import { isSkippable } from '../../pipeline/loader.js';
import type { Manifest } from '../../pipeline/manifest.js';
import { AHEAD_ENTRIES, FRONT_BYTES, OWED_BYTES } from '../../pipeline/queue.js';
import { skippedOf } from '../../pipeline/skipped.js';
import { Transfer, WINDOW } from '../../pipeline/transfer.js';
import { ignore } from '../../platform/errors.js';
import { load } from '../../platform/load.js';
import { Waiting } from '../../platform/waiting.js';
import { Claim } from './claim.js';
import { Directory } from './directory.js';
import { type FileContext, FolderFile, type Saved } from './file.js';
import { holdFolder } from './lock.js';
import { Line } from './turn.js';

/** How many files that have come whole are written at once. Each holds a file descriptor. */
const MOST_WRITES = 16;

/** Resolves once every entry is in the folder. Before it rejects, every file that was under way has been removed. */
export async function fillFolder(
  job: JobContext,
  handle: FileSystemDirectoryHandle,
  overwrite: boolean,
): Promise<void> {
  const { options, network, scratch, report, history } = job;
  const manifest = await openManifest(options, network.signal);
  const loader = loaderFor(job, { spool: scratch }, { content: 'bytes', early: true, noSizes: true }, manifest);
  await history.open(options.onError === 'skip', !!manifest?.newSum, handle);
  const destination = { folder: handle, prefix: prefixOf(options), signal: network.signal };
  await holdFolder(destination, () => new Filling(job, loader, new Directory(handle, overwrite), manifest).run());
  if (report.skipped.length) job.tell();
}

class Filling {
  readonly #job: JobContext;
  readonly #loader: LoaderContext;
  readonly #directory: Directory;
  readonly #manifest: Manifest | undefined;
  readonly #makeHeader: HeaderMaker;
  readonly #backlog = new Backlog();
  readonly #tasks = new Set<Promise<unknown>>();
  /** For room for the next entry, and for a turn at the disk. */
  readonly #feeding: Waiting;
  readonly #writing: Waiting;
  #writes = 0;
  readonly #naming = new Line();
  /** What the entries were called, whether they came or not. */
  readonly #labels = new Set<string>();
  /** The entries that were taken to be there on their size alone. */
  readonly #presumed = new Map<Item, Saved>();
  /** Where each entry was found, in input order. Empty for one that has been taken back. */
  readonly #existing = new Map<Item, string>();
  /** The report is filled in input order. */
  #reported: Promise<unknown> = Promise.resolve();

  constructor(job: JobContext, loader: LoaderContext, directory: Directory, manifest: Manifest | undefined) {
    this.#job = job;
    this.#loader = loader;
    this.#directory = directory;
    this.#manifest = manifest;
    this.#feeding = new Waiting(loader.signal);
    this.#writing = new Waiting(loader.signal);
    // The folder may be on any disk, and the browser refuses most of what Windows does.
    const options = { prefix: job.options.prefix, portableNames: true };
    this.#makeHeader = headerMaker(options, { holds: ['file', 'directory'] }, { renamed: [], skipped: [] });
    for (const { name } of job.history.leftOut) this.#labels.add(name);
    for (const entry of job.history.earlier) {
      if (entry.type === 'file') directory.claim(entry.name);
      manifest?.add(entry);
    }
  }

  async run(): Promise<void> {
    const { inputs, options, report, fail } = this.#job;
    try {
      await this.#saveAll(collect(inputs, options));
      await this.#saveAll({ items: this.#contested(), lazy: false });
      report.existing = [...this.#existing.values()].filter(Boolean);
      if (this.#manifest) await this.#saveManifest(this.#manifest);
    } catch (error) {
      fail(error);
      throw error;
    } finally {
      await Promise.all(this.#tasks);
    }
  }

  async #saveAll(collection: Collection): Promise<void> {
    const { network, meter } = this.#job;
    await feed(collection, {
      network,
      waiting: this.#feeding,
      hasRoom: () => this.#backlog.held < OWED_BYTES && this.#tasks.size < AHEAD_ENTRIES,
      listed: (item) => meter.announce(item.size),
      allListed() {
        meter.listed = true;
      },
      start: (item) => this.#start(item),
    });
    await this.#reported;
    network.signal.throwIfAborted();
  }

  /** Takes back the entries that passed on their size and have since got a namesake, to be compared byte by byte. */
  async *#contested(): AsyncGenerator<Item> {
    const { meter, report } = this.#job;
    const contested = [...this.#presumed].filter(([, { path }]) => this.#directory.hasNamesake(path));
    for (const [item, { path, size }] of contested) {
      const renamed = report.renamed.findIndex(({ to }) => to === path);
      if (renamed >= 0) report.renamed.splice(renamed, 1);
      this.#existing.set(item, '');
      meter.addDone(size, -1);
      meter.resumed -= size;
      yield item;
    }
  }

  async #saveManifest(manifest: Manifest): Promise<void> {
    const { options, report, history } = this.#job;
    const skipped = [...history.stillLeftOut, ...report.skipped];
    const { judgeEarlier } = await load('the manifest', () => import('./manifest.js'));
    const { missing } = manifest;
    if (missing && !skipped.length) {
      const path = prefixOf(options) + cleanPath(missing);
      await this.#directory.clear(path, judgeEarlier(new Uint8Array(), this.#labels)).catch(ignore);
    }
    for (const { item, header, bytes } of manifest.files(this.#makeHeader, skipped)) {
      const claim = new Claim(this.#directory, this.#naming.join(), () => header);
      const judge = judgeEarlier(bytes, this.#labels);
      const saved = await this.#save(this.#transferOf(item, claim), { claim, judge, unload: ignore });
      if (saved) this.#noteName(item.label, saved);
    }
  }

  #start(item: Item): Transfer {
    const claim = new Claim(
      this.#directory,
      this.#naming.join(),
      (given, fitted) => this.#presumed.get(item)?.header ?? this.#headerOf(transfer, given, fitted),
    );
    const transfer: Transfer = this.#transferOf(item, claim);
    this.#job.meter.start(transfer);
    this.#backlog.add(transfer);
    const task = this.#settle(transfer, claim).finally(() => {
      if (this.#manifest) this.#labels.add(item.label).add(transfer.label);
      this.#tasks.delete(task);
      this.#backlog.remove(transfer);
      this.#feeding.changed();
    });
    this.#tasks.add(task);
    this.#reported = this.#reported.then(() => task).then((record) => record());
    return transfer;
  }

  #headerOf({ item, size, body }: Transfer, given: string, fitted = given): Header | undefined {
    const header = this.#makeHeader(item, given, size ?? body.size, undefined, fitted);
    const own = new Names(true).claim(prefixOf(this.#job.options) + cleanPath(fitted), false);
    // The namesakes of a retry may have been in the first list only.
    const mayShare = header?.name !== own || this.#job.history.leftOut.length > 0;
    if (header?.type === 'file' && mayShare) this.#directory.noteNamesake(header.name);
    return header;
  }

  /** Saves an entry, leaves it out, or ends the job. Gives what puts that into the report. */
  async #settle(transfer: Transfer, claim: Claim): Promise<() => void> {
    const { network, meter, report, fail } = this.#job;
    let isLoading = true;
    const unload = (): void => {
      if (isLoading) network.loading--;
      isLoading = false;
      this.#feeding.changed();
    };
    try {
      const saved = await this.#save(transfer, { claim, unload });
      await claim.end();
      meter.finish(transfer, false);
      if (!saved) return ignore;
      meter.addDone(saved.size);
      if (saved.isExisting) meter.resumed += Math.max(0, saved.size - transfer.body.size);
      return this.#recorderOf(transfer, saved);
    } catch (error) {
      if (!isSkippable(error, this.#loader)) {
        fail(error);
        await claim.end();
        return ignore;
      }
      await claim.end(transfer);
      meter.finish(transfer, false);
      meter.addDone(0);
      const skipped = skippedOf(transfer.item, transfer.label, error);
      return () => report.skipped.push(skipped);
    }
  }

  /** Each entry comes at the pace of its own file. */
  #transferOf(item: Item, claim: Claim): Transfer {
    const consumer = {
      // An abandoned source must not wait: its next write fails, which closes it.
      hasRoom: () => transfer.state === 'omitted' || transfer.body.unread < FRONT_BYTES,
      windowEnd: () => transfer.body.taken + WINDOW,
      isStarved: () => claim.isOverdue,
      changed: () => this.#backlog.update(transfer),
    };
    const transfer: Transfer = new Transfer(item, new Flow(consumer, true), this.#loader);
    return transfer;
  }

  #save(transfer: Transfer, own: Pick<FileContext, 'claim' | 'judge' | 'unload'>): Promise<Saved | undefined> {
    const inTurn: FileContext['inTurn'] = (work) => this.#inTurn(work);
    return new FolderFile(transfer, { ...own, loader: this.#loader, directory: this.#directory, inTurn }).save();
  }

  async #inTurn<T>(work: () => Promise<T>): Promise<T> {
    await this.#writing.until(() => this.#writes < MOST_WRITES && ++this.#writes);
    return work().finally(() => {
      this.#writes--;
      this.#writing.changed();
    });
  }

  #recorderOf(transfer: Transfer, saved: Saved): () => void {
    const { report, history } = this.#job;
    const { item, label, unverified } = transfer;
    const { header, path, isExisting, isPresumed, sum } = saved;
    const entry = { ...savedOf(header, transfer), name: path, sum };
    if (isPresumed) this.#presumed.set(item, saved);
    return () => {
      this.#noteName(label, saved);
      this.#manifest?.add(entry);
      history.add(entry, item.input);
      if (isExisting && !this.#existing.has(item)) report.existing?.push(path);
      if (isExisting) this.#existing.set(item, path);
      else if (unverified) report.unverified.push(path);
    };
  }

  #noteName(given: string, { path }: Saved): void {
    const { options, report } = this.#job;
    if (path !== prefixOf(options) + given.replace(/\/$/, '')) report.renamed.push({ from: given, to: path });
  }
}
