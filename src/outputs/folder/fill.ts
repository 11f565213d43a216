// Writes a job's entries as files, side by side. Loaded on demand.

import { collect } from '../../inputs/collect.js';
import type { Item } from '../../inputs/item.js';
import { cleanPath } from '../../inputs/names.js';
import { Backlog } from '../../pipeline/backlog.js';
import type { JobContext, LoaderContext } from '../../pipeline/context.js';
import { loaderFor, openManifest } from '../../pipeline/context.js';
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
import { Line } from './turn.js';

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
  readonly #naming = new Line();
  /** What the entries were called, whether they came or not. */
  readonly #labels = new Set<string>();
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
  }

  async run(): Promise<void> {
    const { inputs, options, network, meter, fail } = this.#job;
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
      if (this.#manifest) await this.#saveManifest(this.#manifest);
    } catch (error) {
      fail(error);
      throw error;
    } finally {
      await Promise.all(this.#tasks);
    }
  }

  async #saveManifest(manifest: Manifest): Promise<void> {
    const { options, report } = this.#job;
    const { judgeEarlier } = await load('the manifest', () => import('./manifest.js'));
    const { missing } = manifest;
    if (missing && !report.skipped.length) {
      const path = prefixOf(options) + cleanPath(missing);
      await this.#directory.clear(path, judgeEarlier(new Uint8Array(), this.#labels)).catch(ignore);
    }
    for (const { item, header, bytes } of manifest.files(this.#makeHeader, report.skipped)) {
      const claim = new Claim(this.#directory, this.#naming.join(), () => header);
      const judge = judgeEarlier(bytes, this.#labels);
      const saved = await this.#save(this.#transferOf(item, claim), { claim, judge, unload: ignore });
      if (saved) this.#noteName(item.label, saved);
    }
  }

  #start(item: Item): Transfer {
    const claim = new Claim(this.#directory, this.#naming.join(), (given, fitted) =>
      this.#makeHeader(item, given, transfer.size ?? transfer.body.size, undefined, fitted),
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
      await claim.end(transfer.label);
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
