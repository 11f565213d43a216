import type { Likeness } from '../../evidence/folder-files.js';
import { ignore, nameOf } from '../../platform/errors.js';
import { Families } from './families.js';
import { baseOf, familyOf, folded, folderOf, nth, spelled } from './spelling.js';

/** A file that was there before the job. */
export interface Found {
  path: string;
  file: File;
}

/** Where an entry belongs. */
export interface Place {
  path: string;
  handle: FileSystemFileHandle;
  /** The same file, if it is there already. */
  same?: File;
  /** Only its size says so. */
  isPresumed?: boolean;
  /** The files that had its name, and could not be told from it yet. */
  doubtful: Found[];
  /** Takes away what was made for it, unless something has been written there. */
  vacate(): Promise<void>;
}

/**
 * Says what a file is to the entry of its name. `outdated` means that the entry replaces it, and nothing is lost by that.
 * @param sizeMayCount It has the entry's own name, no namesake is known, and the job does not overwrite.
 */
export type Judge = (file: File, sizeMayCount: boolean) => Promise<Likeness | 'outdated'>;

interface Folder {
  /** Empty, or with a closing slash. */
  path: string;
  handle: FileSystemDirectoryHandle;
  families: Families;
}

const folderAt = (path: string, handle: FileSystemDirectoryHandle): Folder => ({
  path,
  handle,
  families: new Families(handle),
});

/** The folder that a job fills. It gives no entry the place of another, or of a file that the user has there. */
export class Directory {
  /** An entry has failed before the server named it, so any numbered files may include its own. */
  hasUnnamedEntry = false;
  readonly #overwrite: boolean;
  readonly #folders: Map<string, Promise<Folder>>;
  readonly #claimed = new Set<string>();
  readonly #numbered = new Set<string>();
  /** For each family of names, the latest search for a place. */
  readonly #searches = new Map<string, Promise<unknown>>();

  constructor(handle: FileSystemDirectoryHandle, overwrite: boolean) {
    this.#overwrite = overwrite;
    this.#folders = new Map([['', Promise.resolve(folderAt('', handle))]]);
  }

  /** Gives false where another entry has that path. */
  claim(path: string): boolean {
    return this.#claimed.size < this.#claimed.add(folded(path)).size;
  }

  /** An entry could not have its own name. So no file of that name, with or without a number, is known by its size. */
  noteNamesake(path: string): void {
    this.#numbered.add(familyOf(path));
  }

  hasNamesake(path: string): boolean {
    return this.#numbered.has(familyOf(path));
  }

  /** Makes a folder and those above it. */
  folder(path: string): Promise<Folder> {
    let folder = this.#folders.get('') as Promise<Folder>;
    let key = '';
    for (const segment of path ? path.split('/') : []) {
      key += `${segment}/`;
      folder = this.#folders.get(key) ?? folder.then((above) => spelled(segment, path, (name) => enter(above, name)));
      this.#folders.set(key, folder);
    }
    return folder;
  }

  /**
   * Files that may compete for a number get their places in the order of the calls.
   * @param begun Resolves once `judge` can tell. If it rejects, the place that the file would have taken stays free.
   */
  place(path: string, judge: Judge, begun?: Promise<void>): Promise<Place> {
    const find = async (by: Judge): Promise<Place> => {
      const folder = await this.folder(folderOf(path));
      return spelled(baseOf(path), path, (name) => this.#search(folder, name, by));
    };
    const reserve = (error: unknown): Promise<never> =>
      find(async () => 'other')
        .then((place) => place.vacate())
        .catch(ignore)
        .then(() => Promise.reject(error));
    const family = familyOf(path);
    const place = Promise.resolve(this.#searches.get(family))
      .then(() => begun)
      .then(() => find(judge), reserve);
    this.#searches.set(family, place.then(ignore, ignore));
    return place;
  }

  /** Goes through "a.txt", "a (1).txt"… up to the first that is the entry, or is free. */
  async #search(folder: Folder, wanted: string, judge: Judge): Promise<Place> {
    const mayBeShifted = this.#overwrite && this.hasUnnamedEntry && (await folder.families.of(wanted)).length > 1;
    const overwrite = this.#overwrite && !mayBeShifted;
    const doubtful: Found[] = [];
    const judged = new Set<string>();
    for (let count = 0; ; count++) {
      const name = nth(wanted, count);
      const path = folder.path + name;
      if (count) this.noteNamesake(path);
      const handle = await lookUp(folder.handle, name);
      if (handle === 'folder' || this.#claimed.has(folded(path))) continue;
      const file = await handle?.getFile();
      // A crash leaves an empty file.
      const verdict = file?.size ? await judge(file, !this.#overwrite && !this.hasNamesake(path)) : 'outdated';
      judged.add(folded(path));
      if (file && verdict === 'doubtful') doubtful.push({ path, file });
      if ((verdict === 'other' || verdict === 'doubtful') && !overwrite) continue;
      const mayHaveMoved = !file?.size && !overwrite && this.hasNamesake(path);
      const moved = mayHaveMoved && (await this.#searchFamily(folder, wanted, judge, judged, doubtful));
      if (moved) return moved;
      // The path stays free for a namesake that proves to have these bytes.
      if (handle && verdict === 'presumed')
        return { path, handle, same: file, isPresumed: true, doubtful, vacate: async () => {} };
      if (!this.claim(path)) continue;
      if (handle && verdict === 'same') return { path, handle, same: file, doubtful, vacate: async () => {} };
      if (handle) await removeSwapFile(folder.handle, name);
      const made = handle ?? (await folder.handle.getFileHandle(name, { create: true }));
      const vacate = async (): Promise<void> => {
        if (!handle && !(await made.getFile()).size) await folder.handle.removeEntry(name);
      };
      return { path, handle: made, doubtful, vacate };
    }
  }

  /**
   * An earlier list may have had its duplicate names in another order, and so have given the entry another number.
   * @param doubtful Gains the files that cannot be told from it yet.
   */
  async #searchFamily(
    folder: Folder,
    wanted: string,
    judge: Judge,
    judged: Set<string>,
    doubtful: Found[],
  ): Promise<Place | undefined> {
    for (const { handle, file } of await folder.families.of(wanted)) {
      const path = folder.path + handle.name;
      if (judged.has(folded(path)) || this.#claimed.has(folded(path))) continue;
      const verdict = await judge(file, false);
      if (verdict === 'doubtful') doubtful.push({ path, file });
      if (verdict === 'same' && this.claim(path)) return { path, handle, same: file, doubtful, vacate: async () => {} };
    }
    return undefined;
  }

  /** Removes the file at `path`, if it is outdated. */
  async clear(path: string, judge: Judge): Promise<void> {
    const { handle: folder } = await this.folder(folderOf(path));
    const handle = await lookUp(folder, baseOf(path));
    if (typeof handle === 'object' && (await judge(await handle.getFile(), false)) === 'outdated')
      await folder.removeEntry(handle.name);
  }
}

async function lookUp(
  folder: FileSystemDirectoryHandle,
  name: string,
): Promise<FileSystemFileHandle | 'folder' | undefined> {
  try {
    return await folder.getFileHandle(name);
  } catch (error) {
    if (nameOf(error) === 'NotFoundError') return undefined;
    if (nameOf(error) === 'TypeMismatchError') return 'folder';
    throw error;
  }
}

/** Where a file has the folder's name, the folder gets a number. */
async function enter(above: Folder, wanted: string): Promise<Folder> {
  for (let count = 0; ; count++) {
    const name = nth(wanted, count);
    try {
      return folderAt(`${above.path}${name}/`, await above.handle.getDirectoryHandle(name, { create: true }));
    } catch (error) {
      if (nameOf(error) !== 'TypeMismatchError') throw error;
    }
  }
}

/** Chromium writes into a file of this name, which a crash leaves behind. It refuses while that is in use. */
const removeSwapFile = (folder: FileSystemDirectoryHandle, name: string): Promise<void> =>
  folder.removeEntry(`${name}.crswap`).catch(ignore);
