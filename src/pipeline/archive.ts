// Wires the pipeline: inputs → queue → transfers → entries → writer.

import type { ArchiveWriter } from '../formats/format.js';
import { collect } from '../inputs/collect.js';
import type { Part } from '../platform/bytes.js';
import { isBytes } from '../platform/bytes.js';
import { discarded } from '../platform/collector.js';
import { type JobContext, loaderFor, openManifest } from './context.js';
import { type Passed, toEntries } from './entries.js';
import { Fit } from './fit.js';
import { headerMaker } from './headers.js';
import { loadEntry, newTransfer } from './loader.js';
import type { EarlierParts } from './parts/earlier.js';
import { type Allowance, Queue } from './queue.js';
import type { Needs } from './types.js';

/** What changes where the entries go into several archives. */
export interface InParts {
  allowance: Allowance;
  /** Missing where no run can follow this one, or come before it. */
  earlier: EarlierParts | undefined;
}

const needsOf = (writer: ArchiveWriter, wanted: Needs): Needs =>
  writer.needs.bytes ? { ...wanted, content: 'bytes' } : wanted;

/** The archive, part by part. */
export const makeArchive = (job: JobContext, writer: ArchiveWriter, wanted: Needs): AsyncGenerator<Part> =>
  written(makeEntries(job, writer, wanted), job, writer, wanted);

/** The job's entries, in input order. */
export async function* makeEntries(
  job: JobContext,
  writer: ArchiveWriter,
  wanted: Needs,
  { allowance, earlier }: Partial<InParts> = {},
): AsyncGenerator<Passed> {
  const { options, network, meter, report, history, fail } = job;
  const needs = needsOf(writer, wanted);
  const collection = collect(job.inputs, options);
  const manifest = await openManifest(options, network.signal);
  await history.open(options.onError === 'skip', !!manifest?.newSum);
  for (const entry of earlier?.entries ?? []) history.add(entry);
  const saved = [...history.earlier, ...(earlier?.entries ?? [])];
  const makeHeader = headerMaker(options, writer, report, saved, earlier?.targets);
  for (const entry of saved) manifest?.add(entry);
  const loader = loaderFor(job, await job.openDownloads(), { ...needs, ...writer.needs }, manifest);
  if (!needs.early && !writer.compresses) loader.fit = new Fit(loader.spool, fail, !!allowance);
  const queue = new Queue({
    needs,
    network,
    allowance,
    fail,
    listed(item) {
      meter.announce(item.size);
      loader.fit?.note(item, item.size);
      loader.journal?.listed(item.source ?? item);
    },
    async allListed() {
      meter.listed = true;
      await loader.journal?.allListed();
      await loader.fit?.checked;
    },
    create: (item, consumer) => newTransfer(item, consumer, earlier?.loaderOf(item, loader) ?? loader),
    start: (transfer) => (earlier ? earlier.load(transfer, loader) : loadEntry(transfer, loader)),
  });
  const transfers = queue.inOrder(collection);
  const context = { needs, report, makeHeader, manifest, history, isReproducible: options.mtime !== undefined };
  yield* toEntries(earlier?.withoutSaved(transfers, loader, manifest) ?? transfers, context);
}

/** One archive of these entries. */
export async function* written(
  entries: AsyncIterable<Passed>,
  { network, report, tell }: JobContext,
  writer: ArchiveWriter,
  wanted: Needs,
): AsyncGenerator<Part> {
  const needs = needsOf(writer, wanted);
  for await (const part of writer.write(needs.content === 'bytes' ? entries : rechecked(entries), network.signal)) {
    if (!isBytes(part)) yield part;
    else if (part.length) {
      if (needs.content === 'bytes') await discarded(part.length);
      yield part;
    }
  }
  // While the app can still refuse an archive that lacks too much.
  if (report.skipped.length) tell();
}

/** Throws at the end if a picked file that was joined by reference has changed. */
async function* rechecked(entries: AsyncIterable<Passed>): AsyncGenerator<Passed> {
  const rechecks: (() => Promise<unknown>)[] = [];
  for await (const entry of entries) {
    yield entry;
    if (entry.transfer?.recheck) rechecks.push(entry.transfer.recheck);
  }
  await Promise.all(rechecks.map((recheck) => recheck()));
}
