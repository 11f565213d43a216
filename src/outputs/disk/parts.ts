// Saves a job as several archives, one link download after another. Loaded on demand.

import { numbered } from '../../inputs/names.js';
import { Earlier } from '../../pipeline/parts/earlier.js';
import { Ration } from '../../pipeline/parts/ration.js';
import { Series } from '../../pipeline/parts/series.js';
import { MiB } from '../../platform/bytes.js';
import type { Ledger } from '../../storage/ledger.js';
import { estimateRoom, expectedRoom, expectRoom } from '../../storage/room.js';
import type { Store } from '../../storage/store.js';
import { toBlob } from '../blob.js';
import type { Archive } from '../output.js';
import { clickLink } from './link.js';
import type { OnFile } from './types.js';

/** What is taken to be free where the browser does not say, or bytes wait in memory. */
const UNKNOWN_ROOM = 1536 * MiB;
const LEAST_ROOM = 24 * MiB;

/** Gives the last part, unless there was nothing left for one. */
export async function saveParts(
  archive: Archive,
  fileName: string,
  partSize: number | 'auto',
  onFile: OnFile,
): Promise<Blob | undefined> {
  const { job, writer, signal } = archive;
  // A file cannot be deleted while the browser may still read it. IndexedDB sees to that itself.
  if (job.storage === 'opfs') job.storage = 'indexeddb';
  const { spool } = await job.openDownloads();
  const store = await spool.store();
  const { prefix, manifest } = job.options;
  const set = JSON.stringify([fileName, prefix, manifest]);
  const handedOver = store.parts?.filter((part) => part.set === set) ?? [];
  const ration = new Ration(partSize);
  await measureRoom(ration, store, spool.ledger);
  // The page before may not have let go of its last part yet.
  if (handedOver.length) expectRoom(0);
  const earlier = new Earlier(
    handedOver.flatMap(({ entries }) => entries),
    job.network.options,
  );
  const series = new Series(job, writer, ration, earlier);

  /** A function of its own, so that nothing holds a part's Blob after it. */
  async function savePart(number: number): Promise<Blob | undefined> {
    const { value: blob } = await toBlob({ ...archive, parts: () => series.nextArchive() });
    const isOnly = number === 1 && series.isOver;
    if (!isOnly && !series.count) return undefined;
    await clickLink(blob, isOnly ? fileName : numbered(fileName, `-${number}`), signal, onFile);
    if (series.isOver) return blob;
    await spool.handOver({ set, entries: series.described });
    if (job.scratch !== spool) await job.scratch.handOver();
    return undefined;
  }

  for (let number = handedOver.length + 1; ; number++) {
    const last = await savePart(number);
    if (series.isOver) return last;
  }
}

/** Tells the ration how much the job may store. The estimate may be far too high, and then a full quota shows it. */
async function measureRoom(ration: Ration, { kind, job }: Store, ledger: Ledger): Promise<void> {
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
  };
}
