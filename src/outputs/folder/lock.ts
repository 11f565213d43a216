// One job at a time in a folder: each would take the other's unfinished files for what a crash has left.

import { TarhaulError } from '../../platform/errors.js';
import { lockSoon } from '../../storage/locks.js';

/** The folders that this page is filling. */
const filling = new Set<{ folder: FileSystemDirectoryHandle }>();

const busy = (): TarhaulError => new TarhaulError('busy', 'Another job or tab is saving into this folder.');

const overlap = async (a: FileSystemDirectoryHandle, b: FileSystemDirectoryHandle): Promise<boolean> =>
  !!((await a.resolve(b)) ?? (await b.resolve(a)));

/** Runs `work`, or rejects with `busy`. Other tabs know a folder only by its name. */
export async function holdFolder(folder: FileSystemDirectoryHandle, work: () => Promise<void>): Promise<void> {
  const others = [...filling].map((each) => each.folder);
  const own = { folder };
  filling.add(own);
  try {
    for (const other of others) if (await overlap(other, folder)) throw busy();
    if (others.some(({ name }) => name === folder.name)) return await work();
    // A frame without an origin has no locks, and no other tab of its own either.
    const unlock = await lockSoon(`folder:${folder.name}`).catch(() => async () => {});
    if (!unlock) throw busy();
    await work().finally(unlock);
  } finally {
    filling.delete(own);
  }
}
