// Whether a file in a folder is the one that an entry would bring.

import { type Item, untransformed } from '../inputs/item.js';
import { type Bytes, equalBytes, MiB } from '../platform/bytes.js';
import { readSlice } from '../platform/chunks.js';
import { isGet } from './listing.js';

/**
 * - `presumed`: only its size says that it is the same. That holds unless the entry turns out to have a namesake.
 * - `doubtful`: the entry's bytes must be compared with it as they come.
 */
export type Likeness = 'same' | 'other' | 'presumed' | 'doubtful';

/** What is known of an entry before it is written. */
export interface Expected {
  item: Item;
  /** Its certain size, and a length that may be that of other bytes: compressed, or still to be transformed. */
  size?: number;
  hint?: number;
  /** In seconds. */
  mtime?: number;
  /** What has come of its content so far, up to this length. */
  peek(length: number): Promise<Bytes> | undefined;
}

export interface Circumstances {
  /** The file has the entry's own name, no namesake is known, and the job does not overwrite. */
  sizeMayCount: boolean;
  fetchOptions: RequestInit | undefined;
  hasIntegrity(file: File, integrity: string): Promise<boolean>;
  signal: AbortSignal;
}

export async function likenessOf(file: File, expected: Expected, circumstances: Circumstances): Promise<Likeness> {
  const { item, size, hint, mtime = 0, peek } = expected;
  const { sizeMayCount, fetchOptions, hasIntegrity, signal } = circumstances;
  if (size !== undefined && file.size !== size) return 'other';
  if (item.integrity) return (await hasIntegrity(file, item.integrity)) ? 'same' : 'other';
  const own = item.bytes ? new Blob([item.bytes]) : item.blob;
  // One that cannot be read fails with its own error when it is to be written.
  if (own) return (await haveSameBytes(own, file, signal).catch(() => false)) ? 'same' : 'other';
  const start = (await peek(MiB)) ?? new Uint8Array();
  if (start.length && !(await hasBytesAt(file, 0, start))) return 'other';
  if (start.length === size) return 'same';
  const source = untransformed(item);
  // A namesake may come later, and then the file must be asked for after all.
  const canAskLater =
    item.size === undefined ? !!source.src && isGet(source, fetchOptions) : !!(source.src ?? source.blocks);
  const hasItsSize = size !== undefined || (!item.source && file.size === hint);
  const isOlder = file.lastModified < mtime * 1000;
  return sizeMayCount && canAskLater && hasItsSize && !isOlder ? 'presumed' : 'doubtful';
}

/** A file that cannot be read does not have them. */
export const hasBytesAt = (file: File, offset: number, bytes: Bytes): Promise<boolean> =>
  readSlice(file, offset, offset + bytes.length).then(
    (own) => equalBytes(own, bytes),
    () => false,
  );

async function haveSameBytes(blob: Blob, file: File, signal: AbortSignal): Promise<boolean> {
  for (let offset = 0; offset < file.size; offset += MiB) {
    signal.throwIfAborted();
    if (!(await hasBytesAt(file, offset, await readSlice(blob, offset, offset + MiB)))) return false;
  }
  return true;
}
