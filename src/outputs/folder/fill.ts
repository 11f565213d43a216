// Writes a job's entries as files, side by side. Loaded on demand.

import { collect } from '../../inputs/collect.js';
import type { Item } from '../../inputs/item.js';
import { Backlog } from '../../pipeline/backlog.js';
import type { JobContext, LoaderContext } from '../../pipeline/context.js';
import { loaderFor, openManifest } from '../../pipeline/context.js';
import { feed } from '../../pipeline/feed.js';
import { Flow } from '../../pipeline/flow.js';
import { type HeaderMaker, headerMaker, prefixOf } from '../../pipeline/headers.js';
import { isSkippable } from '../../pipeline/loader.js';
import type { Manifest } from '../../pipeline/manifest.js';
import { AHEAD_ENTRIES, FRONT_BYTES, OWED_BYTES, STARVED_MS } from '../../pipeline/queue.js';
import { skippedOf } from '../../pipeline/skipped.js';
import { Transfer, WINDOW } from '../../pipeline/transfer.js';
import { ignore } from '../../platform/errors.js';
import { now, Waiting } from '../../platform/waiting.js';
import { Directory } from './directory.js';
import { type FileContext, FolderFile, isNamedUpFront, type Saved } from './file.js';

/** How many files that have come whole are written at once. Each holds a file descriptor. */
const MOST_WRITES = 16;

/** Resolves once every entry is in the folder. Before it rejects, every file that was under way has been removed. */
export async function fillFolder(
  job: JobContext,
  handle: FileSystemDirectoryHandle,
  overwrite: boolean,
): Promise<void> {
  const { options, network, scratch, report } = job;
  const manifest = await openManifest(options, network.signal);
  const loader = loaderFor(job, { spool: scratch }, { content: 'bytes', early: true, noSizes: true }, manifest);
  await new Filling(job, loader, new Directory(handle, overwrite), manifest).run();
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
  /** Names that a response gives are settled in input order, so that namesakes get the same numbers in every run. */
  #named: Promise<unknown> = Promise.resolve();
  /** The report too is filled in input order. */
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
  }

  async run(): Promise<void> {
    const { inputs, options, network, meter, report, fail } = this.#job;
    try {
      await feed(collect(inputs, options), {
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
      for (const { item, header } of this.#manifest?.files(this.#makeHeader, report.skipped) ?? []) {
        const transfer = this.#transferOf(item, () => false);
        const context = { ...this.#contextOf(ignore), name: async () => header };
        const saved = await new FolderFile(transfer, {
          ...context,
          loader: { ...this.#loader, newSum: undefined },
        }).save();
        if (saved) this.#noteName(item.label, saved);
      }
    } catch (error) {
      fail(error);
      throw error;
    } finally {
      await Promise.all(this.#tasks);
    }
  }

  #start(item: Item): Transfer {
    const { network, meter, report, fail } = this.#job;
    let waitingSince = Infinity;
    const transfer = this.#transferOf(item, () => now() - waitingSince > STARVED_MS);
    let isLoading = true;
    const context = this.#contextOf(() => {
      if (isLoading) network.loading--;
      isLoading = false;
      this.#feeding.changed();
    });
    const turn = isNamedUpFront(transfer) ? undefined : this.#takeTurn();
    let isNamed = false;
    const name: FileContext['name'] = async (given, fitted) => {
      isNamed = true;
      waitingSince = now();
      if (turn) await turn.come;
      waitingSince = Infinity;
      turn?.pass();
      return this.#makeHeader(item, given, transfer.size ?? transfer.body.size, undefined, fitted);
    };
    meter.start(transfer);
    this.#backlog.add(transfer);
    const task = new FolderFile(transfer, { ...context, name })
      .save()
      .then(
        (saved) => {
          meter.finish(transfer, false);
          if (saved) meter.addDone(saved.size);
          if (saved?.isExisting) meter.resumed += saved.size - Math.min(saved.size, transfer.body.size);
          return saved && this.#recorderOf(transfer, saved);
        },
        async (error: unknown) => {
          if (!isSkippable(error, this.#loader)) return fail(error);
          // It keeps its name from a namesake, for the run in which it does come.
          if (!isNamed) await name(transfer.label).catch(ignore);
          meter.finish(transfer, false);
          meter.addDone(0);
          const skipped = skippedOf(item, transfer.label, error);
          return () => report.skipped.push(skipped);
        },
      )
      .finally(() => {
        turn?.come.then(turn.pass);
        this.#tasks.delete(task);
        this.#backlog.remove(transfer);
        this.#feeding.changed();
      });
    this.#tasks.add(task);
    this.#reported = this.#reported.then(() => task).then((record) => record?.());
    return transfer;
  }

  #takeTurn(): { come: Promise<unknown>; pass(): void } {
    const come = this.#named;
    let pass = ignore;
    this.#named = new Promise<void>((resolve) => {
      pass = resolve;
    });
    return { come, pass };
  }

  /** Each entry comes at the pace of its own file. */
  #transferOf(item: Item, isStarved: () => boolean): Transfer {
    const consumer = {
      // An abandoned source must not wait: its next write fails, which closes it.
      hasRoom: () => transfer.state === 'omitted' || transfer.body.unread < FRONT_BYTES,
      windowEnd: () => transfer.body.taken + WINDOW,
      isStarved,
      changed: () => this.#backlog.update(transfer),
    };
    const transfer: Transfer = new Transfer(item, new Flow(consumer, true), this.#loader);
    return transfer;
  }

  #contextOf(unload: () => void): Omit<FileContext, 'name'> {
    return { loader: this.#loader, directory: this.#directory, unload, inTurn: (work) => this.#inTurn(work) };
  }

  async #inTurn<T>(work: () => Promise<T>): Promise<T> {
    await this.#writing.until(() => this.#writes < MOST_WRITES && ++this.#writes);
    return work().finally(() => {
      this.#writes--;
      this.#writing.changed();
    });
  }

  #recorderOf({ label, unverified }: Transfer, saved: Saved): () => void {
    const { report } = this.#job;
    const { header, path, isExisting, sum } = saved;
    return () => {
      this.#noteName(label, saved);
      this.#manifest?.add({ ...header, name: path }, sum);
      if (isExisting) report.existing?.push(path);
      else if (unverified) report.unverified.push(path);
    };
  }

  #noteName(given: string, { path }: Saved): void {
    const { options, report } = this.#job;
    if (path !== prefixOf(options) + given.replace(/\/$/, '')) report.renamed.push({ from: given, to: path });
  }
}
