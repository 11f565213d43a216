import { notice } from '../../inputs/warnings/notice.js';
import { demand, TarhaulError } from '../../platform/errors.js';
import { load } from '../../platform/load.js';
import type { Archive, Delivery } from '../output.js';
import { pickFolder, WRITING } from '../pickers.js';

/** How `saveFolder` treats what is in the folder. */
export interface FolderOptions {
  /** Replaces a different file of the same name. By default the new one becomes `a (1).txt`. */
  overwrite?: boolean;
}

/** Only Chromium has this, and the picker. */
type Guarded = FileSystemDirectoryHandle & { requestPermission?(options: typeof WRITING): Promise<PermissionState> };

/** Call it while the user's click still counts. */
export async function toFolder(
  { job, signal, finishFirst }: Archive,
  given: Guarded | undefined,
  { overwrite = false, ...rest }: FolderOptions = {},
): Promise<Delivery<void>> {
  if (Object.keys(rest).length) notice('folder', rest);
  demand(
    given === undefined || given?.kind === 'directory',
    'saveFolder() takes a FileSystemDirectoryHandle or undefined, and then its options.',
  );
  demand(typeof overwrite === 'boolean', 'The option overwrite must be true or false.');
  demand(
    !('password' in job.options && job.options.password),
    'A folder cannot have a password. Use save() with a zip.',
  );
  job.report.existing = [];
  job.storage.quota.purpose = 'stream';
  const directory = await (given ? permitted(given) : pickFolder());
  const { fillFolder } = await load('saveFolder', () => import('./fill.js'));
  signal.throwIfAborted();
  return { value: await finishFirst(fillFolder(job, directory, overwrite)) };
}

/** A handle that was picked for reading, or was kept from an earlier visit, needs the user's leave. */
async function permitted(directory: Guarded): Promise<FileSystemDirectoryHandle> {
  const state = await directory.requestPermission?.(WRITING).catch(() => 'denied');
  if (state === undefined || state === 'granted') return directory;
  throw new TarhaulError(
    'storage',
    'The page has no permission to write to the folder. Call saveFolder() from a click, so that the browser can ask.',
  );
}
