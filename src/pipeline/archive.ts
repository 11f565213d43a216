// Wires the pipeline: inputs → queue → transfers → entries → writer.

import type { Journal } from '../download/resume/journal.js';
import type { Network } from '../download/scheduler/network.js';
import type { ArchiveWriter } from '../formats/format.js';
import { collect } from '../inputs/collect.js';
import type { Part } from '../platform/bytes.js';
import { isBytes } from '../platform/bytes.js';
import { discarded } from '../platform/collector.js';
import { load } from '../platform/load.js';
import type { Spool } from '../storage/spool.js';
import type { LoaderContext } from './context.js';
import { toEntries } from './entries.js';
import { headerMaker } from './headers.js';
import { loadEntry, newTransfer } from './loader.js';
import type { Manifest } from './manifest.js';
import type { Meter } from './meter.js';
import { Queue } from './queue.js';
import type { EntryReport, Needs, PipelineOptions } from './types.js';

/** What a job lends its pipeline. */
export interface JobContext {
  options: PipelineOptions;
  network: Network;
  spool: Spool;
  scratch: Spool;
  meter: Meter;
  report: EntryReport;
  /** What earlier runs of the same `resumeKey` have stored. */
  openJournal(): Promise<Journal | undefined>;
  follow(signal: AbortSignal): void;
  /** Tells the app of the progress now. */
  tell(): void;
  fail(error: unknown): void;
}

export async function openManifest({ manifest }: PipelineOptions, signal: AbortSignal): Promise<Manifest | undefined> {
  return manifest
    ? new (await load('the manifest', () => import('./manifest.js'))).Manifest(manifest, signal)
    : undefined;
}

/** The archive, part by part. */
export async function* makeArchive(
  inputs: unknown,
  writer: ArchiveWriter,
  wanted: Needs,
  job: JobContext,
): AsyncGenerator<Part> {
  const { options, network, spool, scratch, meter, report, follow, fail } = job;
  const { signal, concurrency } = network;
  const needs: Needs = writer.needs.bytes ? { ...wanted, content: 'bytes' } : wanted;
  const collection = collect(inputs, options);
  const makeHeader = headerMaker(options, writer, report);
  const manifest = await openManifest(options, signal);
  const journal = await job.openJournal();
  const loader: LoaderContext = {
    options,
    needs,
    network,
    signal,
    concurrency,
    spool,
    scratch,
    journal,
    meter,
    follow,
    checksums: !!writer.needs.checksum,
    noSizes: !!writer.needs.noSizes,
    newSum: manifest?.newSum,
    countResumed(bytes) {
      report.resumedBytes += bytes;
      meter.resumed += Math.max(0, bytes);
    },
  };
  const queue = new Queue({
    needs,
    network,
    fail,
    listed(item) {
      meter.announce(item.size);
      journal?.identify(item.source ?? item);
    },
    allListed() {
      meter.listed = true;
    },
    create: (item, consumer) => newTransfer(item, consumer, loader),
    start: (transfer) => loadEntry(transfer, loader),
  });
  const isReproducible = options.mtime !== undefined;
  const entries = toEntries(queue.inOrder(collection), { needs, report, makeHeader, manifest, isReproducible });
  for await (const part of writer.write(entries, signal)) {
    if (!isBytes(part)) yield part;
    else if (part.length) {
      if (needs.content === 'bytes') await discarded(part.length);
      yield part;
    }
  }
  // While the app can still refuse an archive that lacks too much.
  if (report.skipped.length) job.tell();
}
