import { numbered, shortened } from '../../inputs/names.js';
import { utf8 } from '../../platform/bytes.js';
import { ignore, TarhaulError } from '../../platform/errors.js';

/** File systems allow 255 bytes. A number and the ending of Chromium's swap file must fit in as well. */
const LONGEST_NAME = 236;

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
  /** The files that had its name, and could not be told from it yet. */
  doubtful: Found[];
  /** Takes away what was made for it, unless something has been written there. */
  vacate(): Promise<void>;
}

/** Says whether a file is the entry, or gives `undefined` where that cannot be known yet. */
export type Likeness = (file: File) => Promise<boolean | undefined>;

interface Folder {
  /** Empty, or with a closing slash. */
  path: string;
  handle: FileSystemDirectoryHandle;
}

const nameOf = (error: unknown): string | undefined => (error as Error | undefined)?.name;

/** A disk may not tell upper from lower case, or one spelling of an accent from another. */
const folded = (path: string): string => path.normalize().toUpperCase();

/**
 * A name, and what to call it where the browser refuses that. Chromium refuses invisible characters, a space or a tilde
 * at either end, and the endings of shortcuts and system files. Its own downloads of those end in ".download".
 */
function spellingsOf(given: string): string[] {
  const name = utf8(given).length > LONGEST_NAME ? shortened(given, LONGEST_NAME) : given;
  const visible = name.replace(/[\p{Cf}\p{Noncharacter_Code_Point}]|^[\s~]|^\.(?=\.)|[\s~]$/gu, '_');
  return [...new Set([name, visible, `${visible}.download`])];
}

/** A name that is not allowed; one such as ".git"; and that of a symlink, which the page cannot see. */
const REFUSALS = ['TypeError', 'SecurityError', 'NotFoundError'];

/** Runs `work` with the first spelling that the browser takes. */
async function spelled<T>(name: string, path: string, work: (spelling: string) => Promise<T>): Promise<T> {
  let cause: unknown;
  for (const spelling of spellingsOf(name)) {
    try {
      return await work(spelling);
    } catch (error) {
      if (!REFUSALS.includes(nameOf(error) ?? '')) throw error;
      cause = error;
    }
  }
  // Under every name: the folder itself has gone, or is closed to the page.
  if (nameOf(cause) !== 'TypeError') throw cause;
  throw new TarhaulError('unsupported', 'the browser does not allow this name.', { entry: path, cause });
}

const nth = (name: string, count: number): string => (count ? numbered(name, ` (${count})`) : name);

/** The folder that a job fills. It gives no entry the place of another, or of a file that the user has there. */
export class Directory {
  readonly #overwrite: boolean;
  readonly #folders: Map<string, Promise<Folder>>;
  readonly #claimed = new Set<string>();

  constructor(handle: FileSystemDirectoryHandle, overwrite: boolean) {
    this.#overwrite = overwrite;
    this.#folders = new Map([['', Promise.resolve({ path: '', handle })]]);
  }

  /** Gives false where another entry has that path. */
  claim(path: string): boolean {
    return this.#claimed.size < this.#claimed.add(folded(path)).size;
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

  async place(path: string, isSame: Likeness): Promise<Place> {
    const slash = path.lastIndexOf('/');
    const folder = await this.folder(path.slice(0, Math.max(0, slash)));
    return spelled(path.slice(slash + 1), path, (name) => this.#search(folder, name, isSame));
  }

  /** Goes through "a.txt", "a (1).txt"… up to the first that is the entry, or is free. */
  async #search(folder: Folder, wanted: string, isSame: Likeness): Promise<Place> {
    const doubtful: Found[] = [];
    for (let count = 0; ; count++) {
      const name = nth(wanted, count);
      const path = folder.path + name;
      const handle = await lookUp(folder.handle, name);
      if (handle === 'folder' || this.#claimed.has(folded(path))) continue;
      const file = await handle?.getFile();
      // A crash leaves an empty file.
      const verdict = !!file?.size && (await isSame(file));
      if (file?.size && !verdict && !this.#overwrite) {
        if (verdict === undefined) doubtful.push({ path, file });
        continue;
      }
      if (!this.claim(path)) continue;
      if (handle && verdict) return { path, handle, same: file, doubtful, vacate: async () => {} };
      if (handle) await removeSwapFile(folder.handle, name);
      const made = handle ?? (await folder.handle.getFileHandle(name, { create: true }));
      const vacate = async (): Promise<void> => {
        if (!handle && !(await made.getFile()).size) await folder.handle.removeEntry(name);
      };
      return { path, handle: made, doubtful, vacate };
    }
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
      return { path: `${above.path}${name}/`, handle: await above.handle.getDirectoryHandle(name, { create: true }) };
    } catch (error) {
      if (nameOf(error) !== 'TypeMismatchError') throw error;
    }
  }
}

/** Chromium writes into a file of this name, which a crash leaves behind. It refuses while that is in use. */
const removeSwapFile = (folder: FileSystemDirectoryHandle, name: string): Promise<void> =>
  folder.removeEntry(`${name}.crswap`).catch(ignore);
