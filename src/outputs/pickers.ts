// The browser's own dialogs. Each opens only while the user's click still counts.
import { archiveExtension } from '../platform/archive-names.js';
import { isAbort, TarhaulError } from '../platform/errors.js';

interface FileType {
  description: string;
  accept: Record<string, string[]>;
}

export const WRITING = { mode: 'readwrite' };

/** Where one is missing, calling it throws, which counts as a picker that cannot be used. */
declare function showSaveFilePicker(options: {
  suggestedName: string;
  types?: FileType[];
}): Promise<FileSystemFileHandle>;
declare function showDirectoryPicker(options: typeof WRITING): Promise<FileSystemDirectoryHandle>;

const MEDIA_TYPES: Record<string, string> = {
  '.zip': 'application/zip',
  '.tar': 'application/x-tar',
  '.tar.gz': 'application/gzip',
  '.tgz': 'application/gzip',
};

/** Gives `undefined` where the save picker cannot be used. */
export async function pickFile(suggestedName: string): Promise<FileSystemFileHandle | undefined> {
  const { extension = '' } = archiveExtension(suggestedName) ?? {};
  const type = MEDIA_TYPES[extension];
  const types = type ? [{ description: `*${extension}`, accept: { [type]: [extension] } }] : undefined;
  try {
    return await showSaveFilePicker({ suggestedName, types });
  } catch (error) {
    // A dismissed picker is the user's no.
    if (isAbort(error)) throw error;
    return undefined;
  }
}

/** The picker has made the file, and an empty one would pass for a download. */
export async function removeIfEmpty(handle: FileSystemFileHandle & { remove?(): Promise<void> }): Promise<void> {
  if (!(await handle.getFile()).size) await handle.remove?.();
}

export async function pickFolder(): Promise<FileSystemDirectoryHandle> {
  try {
    return await showDirectoryPicker(WRITING);
  } catch (cause) {
    if (isAbort(cause)) throw cause;
    const message =
      'The folder picker did not open. It needs browser support and a click, and does not open in a cross-origin frame. Use save() instead.';
    throw new TarhaulError('unsupported', message, { cause });
  }
}
