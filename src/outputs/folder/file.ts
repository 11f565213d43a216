// Brings one entry into the folder, unless it is there. A failure leaves nothing of it behind.

import { HEAD } from '../../download/names/fit-name.js';
import { likenessOf } from '../../evidence/folder-files.js';
import type { Header } from '../../formats/entry.js';
import type { Queued } from '../../pipeline/queued.js';
import type { Sum } from '../../pipeline/sources/content.js';
import type { Bytes } from '../../platform/bytes.js';
import { ignore } from '../../platform/errors.js';
import type { Directory, Found, Judge, Place } from './directory.js';
import { hasIntegrity, sumOf } from './hashes.js';
import { onDisk, writeFile } from './write.js';

/** An entry that is in the folder now. */
export interface Saved {
  header: Header;
  /** Where it is. */
  path: string;
  size: number;
  /** It was there already. */
  isExisting?: boolean;
  /** Only its size says so. */
  isPresumed?: boolean;
  sum?: string | undefined;
}

export interface FileContext {
  directory: Directory;
  signal: AbortSignal;
  fetchOptions: RequestInit | undefined;
  newSum: (() => Sum) | undefined;
  /** Starts an entry's source, unless that has been done. */
  load(entry: Queued): void;
  /** Runs `work` once the disk can take one more file that has come whole. */
  whenDiskIsFree<T>(work: () => Promise<T>): Promise<T>;
}

export function firstBytes(entry: Queued, { load }: Pick<FileContext, 'load'>): Promise<void> {
  load(entry);
  return entry.until(() => entry.head.start.length >= HEAD || !entry.isLoading);
}

/** Call it in the list's order, in which files get their numbers. Gives nothing for one that a filter leaves out. */
export async function saveEntry(entry: Queued, header: Header, context: FileContext): Promise<Saved | undefined> {
  const { item } = entry;
  const { directory, signal, fetchOptions, newSum } = context;
  const needsBytes = !!(entry.source ?? item.error) || (item.size === undefined && !item.integrity);
  const begun = needsBytes ? firstBytes(entry, context) : Promise.resolve();
  begun.catch(ignore);
  if (header.type === 'directory') {
    await begun;
    const { path } = await onDisk(directory.folder(header.name), entry.label);
    return { header, path: path.slice(0, -1), size: 0 };
  }
  const judge: Judge = (file, sizeMayCount) =>
    likenessOf(
      file,
      { ...entry.head, item, peek: (length) => entry.source?.peek(length) },
      { sizeMayCount, fetchOptions, signal, hasIntegrity: (each, hash) => hasIntegrity(each, hash, signal) },
    );
  // The entry's own failure is not the disk's.
  const place = await onDisk(directory.place(header.name, judge, begun), entry.label).finally(() => begun);
  const found = place.same ? { path: place.path, file: place.same } : await writeLatest(entry, place, context);
  if (found === 'written')
    return { header, path: place.path, size: entry.status.received, sum: entry.source?.summary?.sum };
  entry.leave();
  await place.vacate().catch(ignore);
  if (!found) return undefined;
  const sum = newSum && (await onDisk(sumOf(found.file, newSum(), signal), entry.label));
  return { header, path: found.path, size: found.file.size, isExisting: true, isPresumed: place.isPresumed, sum };
}

async function writeLatest(entry: Queued, place: Place, context: FileContext): Promise<Found | 'written' | undefined> {
  context.load(entry);
  try {
    return await entry.readLatest(async (content) => {
      const write = (): Promise<Found | undefined> =>
        writeFile(place, content as AsyncIterable<Bytes>, context, entry.label);
      return (await (entry.isLoading ? write() : context.whenDiskIsFree(write))) ?? 'written';
    });
  } catch (error) {
    await place.vacate().catch(ignore);
    throw error;
  }
}
