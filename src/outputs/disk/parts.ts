// Saves a job as several archives, one link download after another. Loaded on demand.

import { Entries } from '../../pipeline/archive.js';
import { EarlierParts } from '../../pipeline/parts/earlier.js';
import { Series } from '../../pipeline/parts/series.js';
import { expectSpace } from '../../storage/free-space.js';
import { PartLog } from '../../storage/part-log.js';
import { partName } from '../../storage/saved-parts.js';
import type { Records } from '../../storage/store.js';
import { toBlob } from '../blob.js';
import type { Archive } from '../output.js';
import { clickLink } from './link.js';
import { setOf } from './part-set.js';
import type { OnFile } from './types.js';

export interface PartsOptions {
  partSize: number | 'auto';
  fromFirstPart: boolean;
  onFile: OnFile;
}

/** Gives the last part, unless there was nothing left for one. */
export async function saveParts(
  archive: Archive,
  fileName: string,
  { partSize, fromFirstPart, onFile }: PartsOptions,
): Promise<Blob | undefined> {
  const { job, writer, signal } = archive;
  const { report, storage } = job;
  const { quota } = storage;
  quota.purpose = 'parts';
  const entries = await Entries.open(job, writer);
  const { journal } = entries;
  await storage.measure();
  const store = (await storage.downloads.store()) as Records;
  const set = journal && (await setOf(fileName, job.options, store.job.id));
  signal.throwIfAborted();
  const log = set ? new PartLog(store, set, fromFirstPart) : undefined;
  const saved = log?.earlier ?? [];
  if (saved.length) {
    report.parts = saved.map((_, index) => ({ name: partName(fileName, index + 1), earlier: true }));
    // The page before may not have let go of its last part yet.
    expectSpace();
  }
  const earlier =
    journal &&
    new EarlierParts(
      saved.flatMap((part) => part.entries),
      job,
      entries,
      journal,
    );
  const series = new Series(job, entries, writer, { partSize, earlier });
  quota.onShrink = () => {
    // A lazy list may never come to what an earlier run has stored.
    if (journal?.forgetUnclaimed()) quota.keepOnly(journal.wanted);
    series.queue.review();
  };

  /** A function of its own, so that nothing holds a part's Blob after it. */
  async function savePart(number: number): Promise<Blob | undefined> {
    const { value: blob } = await toBlob({ ...archive, parts: () => series.nextArchive() });
    if (number === 1 && series.isOver) return clickLink(blob, fileName, signal, onFile).then(() => blob);
    if (!series.count) return undefined;
    const isNoted = !series.isOver && (await log?.note(number, series.described));
    await clickLink(blob, partName(fileName, number), signal, (file) => {
      if (isNoted) log?.clicked(blob.size);
      report.parts ??= [];
      report.parts.push({ name: file.name, earlier: false });
      onFile(Object.defineProperty(file, 'hasNext', { value: !series.isOver }));
    });
    if (series.isOver) return blob;
    quota.partSaved();
    quota.keepOnly(journal?.wanted);
    // A full quota may take the note now.
    if (!log || isNoted) return undefined;
    if (await log.note(number, series.described)) log.clicked(blob.size);
    else quota.giveUpResume();
    return undefined;
  }

  async function saveAll(): Promise<Blob | undefined> {
    try {
      for (let number = saved.length + 1; ; number++) {
        const last = await savePart(number);
        if (series.isOver) return last;
      }
    } finally {
      await log?.close(signal.aborted || !series.isOver);
    }
  }

  return archive.finishFirst(saveAll());
}
