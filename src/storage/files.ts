// The way to the code for the origin-private file system, which is loaded on demand.

import { load } from '../platform/load.js';
import { lock, type Unlock } from './locks.js';
import { FOLDER } from './records.js';

export const loadOpfs = (): Promise<typeof import('./opfs/index.js')> => load('OPFS', () => import('./opfs/index.js'));

/** Deletes the files that neither a record nor a page needs. Never fails. */
export async function sweepFiles(takeLock: (id: string) => Promise<Unlock | undefined> = lock): Promise<void> {
  try {
    const root = await navigator.storage.getDirectory();
    await root.getDirectoryHandle(FOLDER);
    await (await loadOpfs()).removeOrphans(root, takeLock);
  } catch {
    // As a rule there are no files. Any others wait for the next sweep.
  }
}
