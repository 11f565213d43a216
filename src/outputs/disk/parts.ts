// Saves a job as several archives, one link download after another. Loaded on demand.

import { numbered } from '../../inputs/names.js';
import { Earlier } from '../../pipeline/parts/earlier.js';
import { Ration } from '../../pipeline/parts/ration.js';
import { Series } from '../../pipeline/parts/series.js';
import { MiB } from '../../platform/bytes.js';
import { estimateRoom, expectedRoom, expectRoom } from '../../storage/room.js';
import type { Store } from '../../storage/store.js';
import { toBlob } from '../blob.js';
import type { Archive } from '../output.js';
import { clickLink } from './link.js';

/** The rest of the room is for the entries that load beside a part's last, and for the end of the part before. */
const SHARE_OF_ROOM = 2 / 3;
/** What is taken to be free where the browser does not say, or bytes wait in memory. */
const UNKNOWN_ROOM = 1536 * MiB;
const LEAST_ROOM = 24 * MiB;

/** Gives the last part, unless there was nothing left for one. */
export async function saveParts(
  archive: Archive,
  fileName: string,
  partSize: number | 'auto',
): Promise<Blob | undefined> {
  const { job, writer, signal } = archive;
  // A file cannot be deleted while the browser may still read it. IndexedDB sees to that itself.
  if (job.storage === 'opfs') job.storage = 'indexeddb';
  const { spool } = await job.openDownloads();
  const store = await spool.store();
  const { prefix, manifest } = job.options;
  const set = JSON.stringify([fileName, prefix, manifest]);
  const handedOver = store.parts?.filter((part) => part.set === set) ?? [];
  const room = await roomIn(store);
  // The page before may not have let go of its last part yet.
  if (handedOver.length) expectRoom(0);
  const ration = new Ration(partSize === 'auto' ? room * SHARE_OF_ROOM : partSize, room);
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
    await clickLink(blob, isOnly ? fileName : numbered(fileName, `-${number}`), signal);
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

/** How much the job may store, with what it has stored already. */
async function roomIn({ kind, job }: Store): Promise<number> {
  const estimate = kind === 'memory' ? undefined : await estimateRoom();
  if (!estimate) return UNKNOWN_ROOM;
  const { quota, usage } = estimate;
  return Math.max(LEAST_ROOM, quota - Math.max(0, usage - expectedRoom() - (job?.bytes ?? 0)));
}
