// Saves a job as several archives, one link download after another. Loaded on demand.

import { EarlierParts } from '../../pipeline/parts/earlier.js';
import { Ration } from '../../pipeline/parts/ration.js';
import { Series } from '../../pipeline/parts/series.js';
import { MiB } from '../../platform/bytes.js';
import type { Ledger } from '../../storage/ledger.js';
import { PartLog } from '../../storage/part-log.js';
import { estimateRoom, expectedRoom, expectRoom } from '../../storage/room.js';
import { partName } from '../../storage/saved-parts.js';
import type { Records, Store } from '../../storage/store.js';
import { toBlob } from '../blob.js';
import type { Archive } from '../output.js';
import { clickLink } from './link.js';
import { setOf } from './part-set.js';
import type { OnFile } from './types.js';

/** What is taken to be free where the browser does not say, or bytes wait in memory. */
const UNKNOWN_ROOM = 1536 * MiB;
const LEAST_ROOM = 24 * MiB;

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
  const { report } = job;
  // A file cannot be deleted while the browser may still read it. IndexedDB sees to that itself.
  if (job.storage === 'opfs') job.storage = 'indexeddb';
  const { spool, journal } = await job.openDownloads();
  const store = await spool.store();
  const ration = new Ration(partSize);
  await measureRoom(ration, store, spool.ledger, async () => {
    // A lazy list may never come to what an earlier run has stored.
    if (!journal?.forgetUnclaimed()) return;
    expectRoom(0);
    await spool.free(journal.wanted);
  });
  const set = journal && (await setOf(fileName, job.options, (store as Records).job.id));
  signal.throwIfAborted();
  const log = set ? new PartLog(store as Records, set, fromFirstPart) : undefined;
  const saved = log?.earlier ?? [];
  if (saved.length) {
    report.parts = saved.map((_, index) => ({ name: partName(fileName, index + 1), earlier: true }));
    // The page before may not have let go of its last part yet.
    expectRoom(0);
  }
  const entries = saved.flatMap((part) => part.entries);
  const series = new Series(job, writer, ration, journal && new EarlierParts(entries, job, journal));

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
      onFile(file);
    });
    if (series.isOver) return blob;
    await spool.free(journal?.wanted);
    if (job.scratch !== spool) await job.scratch.free();
    // A full quota may take the note now.
    if (!log || isNoted) return undefined;
    if (await log.note(number, series.described)) log.clicked(blob.size);
    else spool.ledger.giveUp();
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

/** Tells the ration how much the job may store. The estimate may be far too high, and then a full quota shows it. */
async function measureRoom(
  ration: Ration,
  { kind, job }: Store,
  ledger: Ledger,
  onFull: () => Promise<void>,
): Promise<void> {
  const first = kind === 'memory' ? undefined : await estimateRoom();
  if (!first) {
    ration.room = UNKNOWN_ROOM;
    return;
  }
  const ofOthers = Math.max(0, first.usage - expectedRoom() - (job?.bytes ?? 0));
  ration.room = Math.max(LEAST_ROOM, first.quota - ofOthers);
  let most = LEAST_ROOM;
  ledger.onFull = async () => {
    const { usage } = (await estimateRoom()) ?? first;
    // An earlier part may have gone since the refusal.
    most = Math.max(most, usage - ofOthers);
    ration.room = most;
    await onFull();
  };
}
