// What `tarhaul/downloads` keeps of a `resumeKey` for all tabs. Unlike localStorage, IndexedDB shows a write to the next
// holder of a lock for certain. A note is a segment of no job, so earlier releases never come across it.

import { withDatabase } from './database.js';

const PREFIX = 'note:';

const keyOf = (resumeKey: string): [string, number] => [PREFIX + resumeKey, 0];

export async function readNote<Note>(resumeKey: string): Promise<(Note & { updated: number }) | undefined> {
  const record = await withDatabase((database) => database.get('segments', keyOf(resumeKey)));
  return record?.note as (Note & { updated: number }) | undefined;
}

export async function writeNote(resumeKey: string, note: object): Promise<void> {
  const record = { blob: new Blob(), spans: [], note: { ...note, updated: Date.now() } };
  await withDatabase((database) => database.put('segments', record, keyOf(resumeKey)));
}

export const deleteNote = (resumeKey: string): Promise<void> =>
  withDatabase((database) => database.delete('segments', keyOf(resumeKey)));

export async function notedKeys(): Promise<string[]> {
  // The semicolon is the character after the colon.
  const range = IDBKeyRange.bound([PREFIX, 0], ['note;', 0]);
  const keys = await withDatabase((database) => database.getAllKeys('segments', range));
  return keys.map(([name]) => name.slice(PREFIX.length));
}
