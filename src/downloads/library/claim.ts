// One tab at a time runs a download, and none runs it after another has ended it.
import { ignore, TarhaulError } from '../../platform/errors.js';
import { lockSoon, type Unlock } from '../../storage/locks.js';
import { writeNote } from '../../storage/notes.js';
import { Refusal } from '../model/refusal.js';
import type { Run, Task } from '../model/state.js';
import { discard, lockIdOf, noteOf } from './stored.js';

/** A frame without an origin has no locks, and no other tab of its own either. */
export const lockDownload = (key: string, patience?: number): Promise<Unlock | undefined> =>
  lockSoon(lockIdOf(key), patience).catch(() => async () => {});

/** Gives the function to call when the attempt has ended. */
export async function claim(run: Run): Promise<() => Promise<void>> {
  const { key, ticket, folder, rest } = run.task;
  if (!key) return async () => {};
  const unlock = await lockDownload(key);
  if (!unlock) throw new TarhaulError('busy', 'Another tab or job is using this resumeKey.');
  if (ticket?.isStored && (await noteOf(key))?.ticket !== ticket.id) {
    await unlock();
    throw new Refusal('endedElsewhere', 'Another tab has ended this download.', 'busy');
  }
  if (!folder) await storeTicket(run);
  return async () => {
    if (run.isCancelled && !run.result && !rest) await discard(key, !!folder).catch(ignore);
    await unlock();
  };
}

/** Where that fails, no bytes can be kept either, and the download stays on its page. */
export async function storeTicket(run: Run): Promise<void> {
  const { task, directory: folder } = run;
  const { key, ticket } = task;
  if (!key || !ticket) return;
  const stored: Task['ticket'] = await writeNote(key, { ticket: ticket.id, folder }).then(
    () => ({ ...ticket, isStored: true }),
    () => undefined,
  );
  task.ticket = stored;
  run.changed();
}
