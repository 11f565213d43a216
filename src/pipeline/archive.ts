// Wires the pipeline: inputs → queue → transfers → entries → writer.

import type { ArchiveWriter } from '../formats/format.js';
import { collect } from '../inputs/collect.js';
import type { Part } from '../platform/bytes.js';
import { isBytes } from '../platform/bytes.js';
import { discarded } from '../platform/collector.js';
import { type JobContext, loaderFor, openManifest } from './context.js';
import { toEntries } from './entries.js';
import { Fit } from './fit.js';
import { headerMaker } from './headers.js';
import { loadEntry, newTransfer } from './loader.js';
import { Queue } from './queue.js';
import type { Needs } from './types.js';

/** The archive, part by part. */
export async function* makeArchive(job: JobContext, writer: ArchiveWriter, wanted: Needs): AsyncGenerator<Part> {
  const { options, network, meter, report, fail } = job;
  const needs: Needs = writer.needs.bytes ? { ...wanted, content: 'bytes' } : wanted;
  const collection = collect(job.inputs, options);
  const makeHeader = headerMaker(options, writer, report);
  const manifest = await openManifest(options, network.signal);
  const loader = loaderFor(job, await job.openDownloads(), { ...needs, ...writer.needs }, manifest);
  if (!needs.early && !writer.compresses) loader.fit = new Fit(loader.spool, fail, false);
  const queue = new Queue({
    needs,
    network,
    fail,
    listed(item) {
      meter.announce(item.size);
      loader.fit?.note(item, item.size);
      loader.journal?.identify(item.source ?? item);
    },
    allListed() {
      meter.listed = true;
      return loader.fit?.checked;
    },
    create: (item, consumer) => newTransfer(item, consumer, loader),
    start: (transfer) => loadEntry(transfer, loader),
  });
  const isReproducible = options.mtime !== undefined;
  const entries = toEntries(queue.inOrder(collection), { needs, report, makeHeader, manifest, isReproducible });
  for await (const part of writer.write(entries, network.signal)) {
    if (!isBytes(part)) yield part;
    else if (part.length) {
      if (needs.content === 'bytes') await discarded(part.length);
      yield part;
    }
  }
  // While the app can still refuse an archive that lacks too much.
  if (report.skipped.length) job.tell();
}
