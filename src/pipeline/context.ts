// What a job lends its pipeline, and what the pipeline lends each entry.

import type { Journal } from '../download/resume/journal.js';
import type { Network } from '../download/scheduler/network.js';
import type { ArchiveWriter } from '../formats/format.js';
import { load } from '../platform/load.js';
import type { Spool } from '../storage/spool.js';
import type { StorageChoice } from '../storage/store.js';
import type { LocalContext } from './copy.js';
import type { History } from './history.js';
import type { Manifest } from './manifest.js';
import type { Meter } from './meter.js';
import type { RemoteContext } from './remote.js';
import type { TransferContext } from './transfer.js';
import type { EntryReport, Needs, PipelineOptions } from './types.js';

/** Where a job's downloads wait. */
export interface Downloads {
  spool: Spool;
  /** What earlier runs of the same `resumeKey` have stored there. */
  journal?: Journal | undefined;
}

export interface JobContext {
  inputs: unknown;
  options: PipelineOptions;
  network: Network;
  scratch: Spool;
  /** An output may change it until a store has been opened. */
  storage: StorageChoice | undefined;
  meter: Meter;
  report: EntryReport;
  history: History;
  openDownloads(): Promise<Downloads>;
  /** Cancels the job when a signal of the app's aborts. Gives a function that undoes that. */
  follow(signal: AbortSignal): () => void;
  /** Tells the app of the progress now. */
  tell(): void;
  fail(error: unknown): void;
}

/** All that an entry may need on its way. Each part takes its own share of it. */
export interface LoaderContext extends TransferContext, RemoteContext, LocalContext, Pick<JobContext, 'follow'> {
  options: PipelineOptions;
  network: Network;
  meter: Meter;
}

export async function openManifest({ manifest }: PipelineOptions, signal: AbortSignal): Promise<Manifest | undefined> {
  if (!manifest) return undefined;
  return new (await load('the manifest', () => import('./manifest.js'))).Manifest(manifest, signal);
}

export function loaderFor(
  { options, network, scratch, meter, report, follow }: JobContext,
  { spool, journal }: Downloads,
  needs: Needs & ArchiveWriter['needs'],
  manifest: Manifest | undefined,
): LoaderContext {
  spool.ledger.isPassage = needs.early;
  return {
    options,
    needs,
    network,
    signal: network.signal,
    concurrency: network.concurrency,
    spool,
    scratch,
    journal,
    meter,
    follow,
    checksums: !!needs.checksum,
    noSizes: !!needs.noSizes,
    newSum: manifest?.newSum,
    countResumed(bytes) {
      report.resumedBytes += bytes;
      meter.resumed += Math.max(0, bytes);
    },
  };
}
