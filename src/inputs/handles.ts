import { kindOf } from '../platform/kinds.js';

/** What a picker or a drop gives. */
export type Handle = FileSystemHandle | FileSystemEntry;

/** Chromium's names for the last two lack the prefix. */
const HANDLE_KINDS = ['FileHandle', 'DirectoryHandle', 'FileEntry', 'DirectoryEntry'];

export const isHandle = (value: unknown): value is Handle =>
  HANDLE_KINDS.includes(kindOf(value).replace('FileSystem', ''));
