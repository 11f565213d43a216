// What all tabs know of a download. The library keeps bytes only, so how it began waits in localStorage.
import { discardJob } from '../../index.js';
import { ignore } from '../../platform/errors.js';
import { hasDatabase } from '../../storage/database.js';
import { lockName } from '../../storage/locks.js';
import { deleteNote, readNote } from '../../storage/notes.js';
import { forgetSession } from '../../storage/session.js';
import { type Choice, choose } from '../model/choice.js';
import type { StoredResult } from './rest.js';

/** In IndexedDB. */
export interface Note {
  /** The id of the ticket with which a tab may continue it, and the folder that it saves into. */
  ticket?: string;
  folder?: FileSystemDirectoryHandle;
  /** For a download that has been saved, where its user must still hear of something. */
  result?: StoredResult;
}

/** The id of its lock. With the prefix of all locks, it is also its key in localStorage. */
export const lockIdOf = (resumeKey: string): string => `element:${resumeKey}`;

/** Without a choice, it forgets. */
export function rememberChoice(resumeKey: string, choice?: Choice): void {
  const slot = lockName(lockIdOf(resumeKey));
  try {
    // The time makes every run a change, which other tabs hear of.
    if (choice) localStorage.setItem(slot, JSON.stringify({ ...choice, time: Date.now() }));
    else localStorage.removeItem(slot);
  } catch {
    // Storage is blocked or full. Continue then goes by the page's own choice.
  }
}

export function recallChoice(resumeKey: string): Choice | undefined {
  try {
    const choice = JSON.parse(localStorage.getItem(lockName(lockIdOf(resumeKey))) ?? '') as Choice;
    // Its name stays even where it would be another today, since parts may have been saved under it.
    const { filename, options } = choose(choice.filename, choice.options);
    return { ...choice, filename: choice.filename || filename, options };
  } catch {
    return undefined;
  }
}

/** Asking would make the database. Older browsers cannot tell. */
export const mayHaveStored = (): Promise<boolean> => hasDatabase().catch(() => true);

export const noteOf = async (resumeKey: string): Promise<(Note & { updated: number }) | undefined> =>
  (await mayHaveStored()) ? readNote<Note>(resumeKey).catch(() => undefined) : undefined;

export async function forgetNote(resumeKey: string): Promise<void> {
  if (await mayHaveStored()) await deleteNote(resumeKey).catch(ignore);
}

/** @param isFolder Then the bytes under its key are an archive's, and stay. */
export async function discard(resumeKey: string, isFolder: boolean): Promise<void> {
  await (isFolder ? forgetNote(resumeKey) : discardJob(resumeKey));
  if (!isFolder) rememberChoice(resumeKey);
  forgetSession(resumeKey);
}
