import {
  chmodSync,
  fchmodSync,
  futimesSync,
  linkSync,
  lstatSync,
  lutimesSync,
  mkdirSync,
  renameSync,
  rmSync,
  type Stats,
  symlinkSync,
  unlinkSync,
  utimesSync,
} from 'node:fs';
import { join, sep } from 'node:path';
import type { ArchiveEntry } from 'tarhaul/read';
import type { Arguments } from '../arguments.js';
import { draftPath, replaceFile, writeAll } from '../draft.js';

/** Owners are not restored, so a set-id bit would lend a stranger's program the rights of whoever extracts it. */
const FILE_BITS = 0o1777;
const OWNER_BITS = 0o700;

/** Why one entry is left out. */
export class Refusal extends Error {}

const statOf = (path: string): Stats | undefined => lstatSync(path, { throwIfNoEntry: false });

/** A leading slash goes, as in tar. On Windows a colon names a drive or a hidden stream. */
function segmentsOf(name: string): string[] {
  const segments = name.split(sep === '/' ? '/' : /[/\\]/).filter((segment) => segment && segment !== '.');
  if (segments.includes('..') || (sep !== '/' && name.includes(':'))) throw new Refusal('it leads out of the folder');
  if (name.includes('\0')) throw new Refusal('its name holds a NUL');
  return segments;
}

/**
 * The folder that is being filled. Nothing is written outside it: no path is followed through a symlink, whoever made
 * that, and a folder is never replaced, so one that has been checked stays one.
 */
export class Folder {
  readonly #root: string;
  readonly #settings: Pick<Arguments, 'keep' | 'keepNewer'>;
  readonly #checked = new Set<string>();
  /** Those that this run has made, which `-k` has no reason to keep. */
  readonly #made = new Set<string>();
  /** A folder gets its mode and date last, when its content is in. */
  readonly #pending = new Map<string, Pick<ArchiveEntry, 'mode' | 'mtime'>>();

  constructor(root: string, settings: Pick<Arguments, 'keep' | 'keepNewer'>) {
    this.#root = root;
    this.#settings = settings;
  }

  /** Resolves with false where what was there is kept. */
  async put(entry: ArchiveEntry): Promise<boolean> {
    const { type, mode, mtime } = entry;
    const segments = segmentsOf(entry.name);
    if (!segments.length && type === 'directory') return true;
    if (!segments.length) throw new Refusal('it has no name');
    if (!['file', 'directory', 'symlink', 'link'].includes(type)) throw new Refusal(`a ${type} cannot be made`);
    const path = this.#reach(segments, true);
    const old = statOf(path);
    if (old && !this.#made.has(path) && this.#keeps(old, mtime)) return false;
    if (type === 'directory') {
      if (old?.isDirectory()) chmodSync(path, old.mode | OWNER_BITS);
      else {
        if (old) unlinkSync(path);
        mkdirSync(path, OWNER_BITS);
      }
      this.#pending.set(path, { mode, mtime });
    } else if (old?.isDirectory()) throw new Refusal('a folder of that name is in the way');
    else if (type === 'file') await writeFile(path, entry);
    else this.#link(path, entry);
    return true;
  }

  /** The deepest first, since a mode may bar the way to them. */
  finish(): void {
    for (const [path, { mode, mtime }] of [...this.#pending].sort(([a], [b]) => b.length - a.length)) {
      utimesSync(path, new Date(), mtime);
      chmodSync(path, mode);
    }
  }

  #keeps(old: Stats, mtime: Date): boolean {
    const { keep, keepNewer } = this.#settings;
    return keep || (keepNewer && old.mtime >= mtime);
  }

  /** Gives the path, once all that leads to it is known to be a real folder. */
  #reach(segments: string[], mayMake: boolean): string {
    let path = this.#root;
    for (const segment of segments.slice(0, -1)) {
      path = join(path, segment);
      if (this.#checked.has(path)) continue;
      const stats = statOf(path);
      if (stats && !stats.isDirectory())
        throw new Refusal(
          stats.isSymbolicLink() ? 'its path leads through a symlink' : 'a file is in the way of its folder',
        );
      if (!stats && !mayMake) break;
      if (!stats) {
        mkdirSync(path);
        this.#made.add(path);
      }
      this.#checked.add(path);
    }
    return join(this.#root, ...segments);
  }

  #link(path: string, { type, linkname, mtime }: ArchiveEntry): void {
    if (!linkname || linkname.includes('\0')) throw new Refusal('the target of this link cannot be read');
    const draft = draftPath(path);
    if (type === 'symlink') {
      symlinkSync(linkname, draft);
      lutimesSync(draft, new Date(), mtime);
    } else {
      const target = this.#reach(segmentsOf(linkname), false);
      // Some systems would follow a symlink here.
      if (!statOf(target)?.isFile())
        throw new Refusal(`it is a hard link to ${linkname}, which was not extracted. Extract that too`);
      linkSync(target, draft);
    }
    try {
      renameSync(draft, path);
    } finally {
      // Renaming does nothing where both names are of one file.
      rmSync(draft, { force: true });
    }
  }
}

function writeFile(path: string, entry: ArchiveEntry): Promise<void> {
  return replaceFile(path, 0o600, async (descriptor) => {
    for await (const chunk of entry.stream()) writeAll(descriptor, chunk);
    fchmodSync(descriptor, entry.mode & FILE_BITS);
    futimesSync(descriptor, new Date(), entry.mtime);
  });
}
