// One job at a time in a folder: each would take the other's unfinished files for what a crash has left.

import { ignore, TarhaulError } from '../../platform/errors.js';
import { lockSoon } from '../../storage/locks.js';
import { folded } from './spelling.js';

/** Where a job writes: in this folder, under a prefix that is empty or ends in a slash. */
export interface Destination {
  folder: FileSystemDirectoryHandle;
  prefix: string;
  /** Aborts when the job has begun to end. */
  signal: AbortSignal;
}

/** What this page is filling, and the work on it. */
const filling = new Map<Destination, Promise<void>>();

const busy = (): TarhaulError => new TarhaulError('busy', 'Another job or tab is saving into this folder.');

async function overlaps(outer: Destination, inner: Destination): Promise<boolean> {
  const way = await outer.folder.resolve(inner.folder);
  if (!way) return false;
  const [a, b] = [folded(outer.prefix), folded([...way, inner.prefix].join('/'))];
  return a.startsWith(b) || b.startsWith(a);
}

/** Runs `work`, or rejects with `busy`. Other tabs know a folder only by its name. */
export function holdFolder(own: Destination, work: () => Promise<void>): Promise<void> {
  const held = hold(own, [...filling], work).finally(() => filling.delete(own));
  filling.set(own, held);
  return held;
}

async function hold(
  own: Destination,
  others: [Destination, Promise<void>][],
  work: () => Promise<void>,
): Promise<void> {
  let isLocked = false;
  for (const [other, ended] of others) {
    if (other.signal.aborted) await ended.catch(ignore);
    else if ((await overlaps(other, own)) || (await overlaps(own, other))) throw busy();
    else isLocked ||= other.folder.name === own.folder.name;
  }
  if (isLocked) return work();
  // A frame without an origin has no locks, and no other tab of its own either.
  const unlock = await lockSoon(`folder:${own.folder.name}`).catch(() => async () => {});
  if (!unlock) throw busy();
  await work().finally(unlock);
}
