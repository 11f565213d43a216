// The consumer that makes one archive: inputs → queue → entries → writer.

import type { Journal } from '../download/resume/journal.js';
import type { Header } from '../formats/entry.js';
import type { ArchiveWriter, OutgoingEntry } from '../formats/format.js';
import { collect } from '../inputs/collect.js';
import { type Item, isFetched, isRemote } from '../inputs/item.js';
import { cleanPath } from '../inputs/names.js';
import { isBytes, type Part } from '../platform/bytes.js';
import { discarded } from '../platform/collector.js';
import { crc32 } from '../platform/crc32.js';
import { breathe } from '../platform/waiting.js';
import type { SavedEntry } from '../storage/records.js';
import { Contents } from './contents.js';
import { type JobConsumer, type JobContext, openQueue } from './context.js';
import { maySkip } from './on-error.js';
import type { Queue } from './queue.js';
import type { Queued } from './queued.js';
import { SizeCheck } from './size-check.js';
import { SMALL } from './sources/buffered.js';
import type { Needs, Source, Summary } from './sources/source.js';

/** The archive, part by part. */
export async function* makeArchive(job: JobContext, writer: ArchiveWriter): AsyncGenerator<Part> {
  const archive = await Entries.open(job, writer);
  async function* all(): AsyncGenerator<OutgoingEntry> {
    for await (const entry of archive.start()) {
      const outgoing = await archive.present(entry);
      if (outgoing) yield outgoing;
      await archive.finish(entry, outgoing?.header);
    }
    yield* archive.last();
  }
  yield* archive.write(all());
}

export function savedOf({ name, type, size, linkname }: Header, label: string, summary?: Summary): SavedEntry {
  return { path: cleanPath(label), name, type, size, linkname, sum: summary?.sum, unverified: !!summary?.unverified };
}

/** The steps by which a job's entries go into an archive. */
export class Entries {
  readonly contents: Contents;
  readonly journal: Journal | undefined;
  /** The entries whose stored bytes may prove to be those of a later one. The report names them if so. */
  readonly contestable = new Map<string, () => boolean>();
  readonly #job: JobContext;
  readonly #writer: ArchiveWriter;
  /** A stream's reader sets the pace. Otherwise all of the archive waits in storage. */
  readonly #isStream: boolean;
  readonly #content: Needs['content'];

  private constructor(job: JobContext, writer: ArchiveWriter, contents: Contents, journal: Journal | undefined) {
    this.#job = job;
    this.#writer = writer;
    this.contents = contents;
    this.journal = journal;
    this.#isStream = job.storage.quota.purpose === 'stream';
    this.#content = this.#isStream || writer.needs.bytes ? 'bytes' : 'references';
  }

  static async open(job: JobContext, writer: ArchiveWriter): Promise<Entries> {
    const contents = await Contents.open(job, job.network.signal, writer.holds);
    return new Entries(job, writer, contents, await job.openJournal());
  }

  /** @param own What a consumer of several archives does differently. */
  start(own: Partial<JobConsumer> = {}): Queue {
    const job = this.#job;
    const sizes = this.#isStream || this.#writer.compresses ? undefined : new SizeCheck(job.storage, job.fail);
    return openQueue(job, collect(job.inputs, job.options), {
      pace: this.#content === 'bytes' ? 'in turn' : 'whole',
      journal: this.journal,
      needsOf: (item) => this.needsOf(item),
      start: (entry) => this.load(entry),
      listed: (item) => sizes?.note(item, item.size),
      allListed: () => sizes?.checked,
      // The length of what goes into a transform says too little about what comes out.
      changed: ({ item, expectedSize }) => sizes?.note(item, isRemote(item) || item.size ? expectedSize : 0),
      ...own,
    });
  }

  needsOf(item: Item): Needs {
    const { checksum = false, noSizes } = this.#writer.needs;
    // What has been written cannot be left out any more.
    const mayBeSkipped =
      maySkip(this.#job.options) && !!(isFetched(item) || item.stream || item.integrity || item.source);
    const isEarly = !mayBeSkipped && (isFetched(item) ? this.#isStream : this.#content === 'bytes');
    const early = isEarly ? 'unless kept' : 'never';
    return { content: this.#content, early, size: !noSizes, crc: checksum, newSum: this.contents.manifest?.newSum };
  }

  /** An entry that fails ends the job at once, not when its turn comes. */
  load(entry: Queued): void {
    const { meter, network, fail } = this.#job;
    entry.load().then(
      () => {
        // The last progress of a job that was ended still shows what was under way.
        if (network.signal.aborted) return;
        meter.finish(entry, entry.status.state === 'unwanted' ? undefined : (entry.source?.summary?.size ?? 0));
      },
      async (error: unknown) => {
        if (entry.status.isRead || !(await entry.maySkip(error))) return fail(error);
        entry.uncount();
        meter.finish(entry, 0);
      },
    );
  }

  /** Gives the entry under its final name, once it can be read, unless it is left out. */
  async present(entry: Queued): Promise<OutgoingEntry | undefined> {
    const { item } = entry;
    const { options, network } = this.#job;
    let content: AsyncIterable<Part> | undefined;
    let header: Header | undefined;
    try {
      content = await entry.read();
      header = content && this.contents.headerOf(item, entry.head);
    } catch (error) {
      network.signal.throwIfAborted();
      if (!(await entry.maySkip(error))) throw error;
      return this.contents.skip(item, entry.label, error);
    }
    if (!content || !header) return undefined;
    this.contents.noteName(entry.label, header);
    const source = entry.source as Source;
    // Whether a large entry is complete by now is a matter of timing, which must not show in a reproducible archive.
    const isLate = options.mtime !== undefined && source.status.mayBeReadEarly && header.size > SMALL;
    const checksum = (): number | undefined => (isLate && source.status.unread ? undefined : source.summary?.crc);
    return { header, mediaType: entry.head.type, content, checksum };
  }

  /** @param header Given if the entry has been written. */
  async finish(entry: Queued, header: Header | undefined): Promise<void> {
    const summary = entry.source?.summary;
    entry.leave();
    this.journal?.finished(entry.item);
    if (!header) return;
    if (summary?.unverified) this.#job.report.unverified.push(header.name);
    else if (summary?.isContested) this.contestable.set(header.name, summary.isContested);
    this.contents.add(savedOf(header, entry.label, summary), entry.item.input);
    await breathe();
  }

  /** What follows the job's own entries. */
  *last(): Generator<OutgoingEntry> {
    for (const [name, isContested] of this.contestable) if (isContested()) this.#job.report.unverified.push(name);
    for (const { given, header, bytes } of this.contents.manifestFiles()) {
      this.contents.noteName(given, header);
      yield { header, content: [bytes], checksum: () => crc32(bytes) };
    }
  }

  /** One archive of these entries. */
  async *write(entries: AsyncIterable<OutgoingEntry>): AsyncGenerator<Part> {
    const { network, report, tell } = this.#job;
    for await (const part of this.#writer.write(entries, network.signal)) {
      if (!isBytes(part)) yield part;
      else if (part.length) {
        if (this.#content === 'bytes') await discarded(part.length);
        yield part;
      }
    }
    // While the app can still refuse an archive that lacks too much.
    if (report.skipped.length) tell();
  }
}
