// What a job lends its consumer, and the queue over its inputs that every consumer starts from.

import { fitName } from '../download/names/fit-name.js';
import type { Journal } from '../download/resume/journal.js';
import type { EntryType } from '../formats/entry.js';
import type { Collection } from '../inputs/collect.js';
import type { Item } from '../inputs/item.js';
import { cleanPath } from '../inputs/names.js';
import type { JobStorage } from '../storage/job-storage.js';
import type { History } from './history.js';
import type { Meter } from './meter.js';
import { decider } from './on-error.js';
import { type Consumer, Queue } from './queue.js';
import { opener } from './sources/open.js';
import type { Environment } from './sources/sink.js';
import type { Needs } from './sources/source.js';
import type { EntryReport, PipelineOptions } from './types.js';

export interface JobContext extends Pick<Environment, 'network' | 'follow'> {
  inputs: unknown;
  options: PipelineOptions;
  storage: JobStorage;
  meter: Meter;
  report: EntryReport;
  history: History;
  /** What earlier runs have stored, where the job can be resumed. */
  openJournal(): Promise<Journal | undefined>;
  /** Hears what an entry is called, as soon as that is known, and perhaps again. */
  onName?(name: string, type: EntryType): void;
  /** Tells the app of the progress now. */
  tell(): void;
  fail(error: unknown): void;
}

export interface JobConsumer extends Omit<Consumer, 'open' | 'countResumed' | 'decide' | 'fail'> {
  needsOf(item: Item): Needs;
  /** Without one, downloads are not kept. */
  journal?: Journal | undefined;
}

export function countResumed({ report, meter }: JobContext, bytes: number): void {
  report.resumedBytes += bytes;
  meter.resumed += Math.max(0, bytes);
}

/** Starts the entries, and has their progress counted. */
export function openQueue(job: JobContext, collection: Collection, consumer: JobConsumer): Queue {
  const { network, storage, meter, options, follow, fail } = job;
  const { journal } = consumer;
  const open = opener({ network, storage, journal, filter: options.filter, base: options.base, follow });
  return new Queue(collection, network, {
    ...consumer,
    fail,
    decide: decider(options, network, fail),
    open: (item, observer) => open(item, consumer.needsOf(item), observer),
    countResumed: (bytes) => countResumed(job, bytes),
    listed(item) {
      if (typeof item.name === 'string') job.onName?.(cleanPath(item.name), item.attributes.type);
      meter.announce(item.size);
      journal?.listed(item);
      consumer.listed?.(item);
    },
    async allListed() {
      meter.listed = true;
      await journal?.allListed();
      await consumer.allListed?.();
    },
    changed(entry) {
      const { name, offer } = entry.source?.head ?? {};
      if (name) job.onName?.(cleanPath(fitName(name, offer)), entry.item.attributes.type);
      consumer.changed?.(entry);
    },
    start(entry) {
      meter.start(entry);
      consumer.start(entry);
    },
  });
}
