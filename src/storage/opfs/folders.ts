// Jobs' folders: making them, reading what earlier runs left there, and removing them.

import { ignore } from '../../platform/errors.js';
import { segmentsOf, withDatabase } from '../database.js';
import { persistently } from '../failures.js';
import type { Unlock } from '../locks.js';
import { FOLDER, type SegmentRecord } from '../records.js';

/** Tries again, since another tab's sweep may remove the outer folder while that is empty. */
export const folderOf = (id: string, create = false): Promise<FileSystemDirectoryHandle> =>
  persistently(async () => {
    const root = await navigator.storage.getDirectory();
    const jobs = await root.getDirectoryHandle(FOLDER, { create });
    return jobs.getDirectoryHandle(id, { create });
  });

const fileIn = async (folder: FileSystemDirectoryHandle, name: string): Promise<File> =>
  (await folder.getFileHandle(name)).getFile();

/** The segment that a file holds, or `undefined` where that is lost. */
export async function readSegment(
  id: string,
  inFile: NonNullable<SegmentRecord['inFile']>,
): Promise<SegmentRecord | undefined> {
  try {
    const folder = await folderOf(id);
    return { blob: await persistently(() => fileIn(folder, inFile.name)), spans: inFile.spans, inFile };
  } catch {
    return undefined;
  }
}

/** Never fails: what is left goes with its folder. */
export const removeSegment = (id: string, name: string): Promise<void> =>
  folderOf(id)
    .then((folder) => folder.removeEntry(name))
    .catch(ignore);

/** Listed in full first, since a removal may disturb a listing. */
async function namesIn(folder: FileSystemDirectoryHandle): Promise<string[]> {
  const names: string[] = [];
  for await (const name of folder.keys()) names.push(name);
  return names;
}

/** Deletes a job's files that have no record: a crash came between the two, or the record was of no more use. */
export async function removeUnrecorded(id: string, folder: FileSystemDirectoryHandle): Promise<void> {
  const records = await withDatabase((database) => database.getAll('segments', segmentsOf(id)));
  const recorded = new Set(records.map(({ inFile }) => inFile?.name));
  for (const name of await namesIn(folder)) if (!recorded.has(name)) await folder.removeEntry(name);
}

/** Deletes the folders whose job has no record, and whose lock no page holds. */
export async function removeOrphans(
  root: FileSystemDirectoryHandle,
  lock: (id: string) => Promise<Unlock | undefined>,
): Promise<void> {
  const jobs = await root.getDirectoryHandle(FOLDER);
  const remove = async (id: string): Promise<void> => {
    const isRecorded = (): Promise<number> => withDatabase((database) => database.count('jobs', id));
    // Asked before the lock too: a job that is being resumed must find its lock free.
    const unlock = !(await isRecorded()) && (await lock(id));
    if (!unlock) return;
    try {
      if (!(await isRecorded())) await persistently(() => jobs.removeEntry(id, { recursive: true })).catch(ignore);
    } finally {
      await unlock();
    }
  };
  await Promise.all((await namesIn(jobs)).map(remove));
  // Refused unless it is empty. Without it, later jobs need not load this code.
  await root.removeEntry(FOLDER).catch(ignore);
}
