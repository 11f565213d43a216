import type { ArchiveEntry } from '../formats/entry.js';
import type { Bytes } from '../platform/bytes.js';
import { demand, type ErrorCode, ignore, TarhaulError } from '../platform/errors.js';
import { readEntries } from './entries.js';
import { Limits } from './limits.js';
import type { ArchiveSource, ExtractOptions, ExtractResult } from './types.js';

/** Why an entry is left out, as opposed to why the extraction fails. */
type Refusal = [code: ErrorCode, message: string];

const isAbsolute = (path: string): boolean => /^([/\\]|[a-z]:([/\\]|$))/i.test(path);
const segmentsOf = (path: string): string[] => path.split(/[/\\]/).filter((segment) => segment && segment !== '.');
const isUnsafe = (path: string): boolean => isAbsolute(path) || segmentsOf(path).includes('..');

function pointsOutside({ name, type, linkname }: ArchiveEntry): boolean {
  let depth = type === 'symlink' ? segmentsOf(name).length - 1 : 0;
  for (const segment of segmentsOf(linkname)) {
    depth += segment === '..' ? -1 : 1;
    if (depth < 0) return true;
  }
  return isAbsolute(linkname);
}

/**
 * Unpacks an archive into a folder, and never outside it. What a browser cannot create is listed in `skipped`:
 * symlinks, devices, and names that it refuses. A hard link becomes a copy. Browsers cannot set modes or dates.
 * On a failure the files so far stay, and the one that was being written does not.
 */
export async function extract(
  source: ArchiveSource,
  directory: FileSystemDirectoryHandle,
  options: ExtractOptions = {},
): Promise<ExtractResult> {
  demand(directory?.kind === 'directory', 'extract needs a FileSystemDirectoryHandle.');
  const limits = new Limits(options);
  const target = new Target(directory, options, limits);
  const skipped: ExtractResult['skipped'] = [];
  for await (const entry of readEntries(source, options, { limits })) {
    const { name } = entry;
    const refusal = await target.put(entry).catch((cause: unknown): Refusal => {
      const kind = (cause as Error | undefined)?.name ?? '';
      if (cause instanceof TarhaulError || options.signal?.aborted) throw cause;
      if (kind === 'TypeError') return ['unsupported', 'the browser does not allow this name.'];
      if (kind === 'TypeMismatchError') return ['unsupported', 'a file and a folder would have the same name.'];
      throw new TarhaulError('storage', 'it could not be written. Check the free space and the permission to write.', {
        entry: name,
        cause,
      });
    });
    if (refusal) skipped.push({ name, error: new TarhaulError(...refusal, { entry: name }) });
  }
  return { files: target.files, skipped };
}

/** The folder that is being filled. */
class Target {
  files = 0;
  readonly #options: ExtractOptions;
  readonly #limits: Limits;
  readonly #folders: Map<string, FileSystemDirectoryHandle>;
  /** A hard link may only copy what this archive brought, never a file that the user had there. */
  readonly #written = new Map<string, FileSystemFileHandle>();

  constructor(root: FileSystemDirectoryHandle, options: ExtractOptions, limits: Limits) {
    this.#limits = limits;
    this.#options = options;
    this.#folders = new Map([['', root]]);
  }

  async put(entry: ArchiveEntry): Promise<Refusal | undefined> {
    const { type, name, linkname } = entry;
    // Some zip writers list the archive's own root.
    if (type === 'directory' && !segmentsOf(name).length) return undefined;
    if (isUnsafe(name) || pointsOutside(entry)) return ['unsafe-path', 'it leads out of the folder.'];
    const segments = segmentsOf(name);
    if (type === 'directory') return void (await this.#folder(segments));
    if (type !== 'file' && type !== 'link') return ['unsupported', `a browser cannot create a ${type}.`];
    const path = segments.join('/');
    const original = type === 'link' ? this.#written.get(segmentsOf(linkname).join('/')) : undefined;
    if (type === 'link' && !original) return ['not-found', 'it is a hard link to a file that was not extracted.'];

    const fileName = segments.pop() ?? '';
    const folder = await this.#folder(segments);
    const existing = await folder
      .getFileHandle(fileName)
      .catch((error: Error) => (error.name === 'NotFoundError' ? undefined : Promise.reject(error)));
    if (existing && this.#options.keepExisting && !this.#written.has(path))
      return ['busy', 'a file of this name already exists, and keepExisting is set.'];
    const copied = await original?.getFile();
    if (copied) this.#limits.add(name, copied.size);
    const file = existing ?? (await folder.getFileHandle(fileName, { create: true }));
    try {
      const content: ReadableStream<Bytes> = (copied ?? entry).stream();
      // The browser writes to a temporary file, which takes the name on close only.
      await content.pipeTo(await file.createWritable(), { signal: this.#options.signal });
    } catch (error) {
      if (!existing) await folder.removeEntry(fileName).catch(ignore);
      throw error;
    }
    this.#written.set(path, file);
    this.files++;
    return undefined;
  }

  async #folder(segments: string[]): Promise<FileSystemDirectoryHandle> {
    let path = '';
    let folder = this.#folders.get('') as FileSystemDirectoryHandle;
    for (const segment of segments) {
      path += `${segment}/`;
      folder = this.#folders.get(path) ?? (await folder.getDirectoryHandle(segment, { create: true }));
      this.#folders.set(path, folder);
    }
    return folder;
  }
}
