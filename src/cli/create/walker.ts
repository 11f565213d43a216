// Files and folders on disk, as entries.
import { type BigIntStats, lstatSync, readdirSync, readlinkSync, statSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { join, sep } from 'node:path';
import type { Entry } from 'tarhaul';
import type { EntryInfo } from 'tarhaul/read';
import { Changed, warn } from '../terminal.js';

const READ_SIZE = 256 * 1024;

interface Settings {
  follow: boolean;
  portable: boolean;
  /** The format can hold them. */
  hasHardLinks: boolean;
  /** What is not to be stored. */
  own: BigIntStats[];
}

/** Without what would lead out of a folder on extraction. */
export const archiveName = (path: string): string =>
  path
    .split(sep === '/' ? '/' : /[/\\]/)
    .filter((segment) => !['', '.', '..'].includes(segment))
    .join('/');

/** As node-tar does it: no owner, and modes as under the usual umask. */
export function portable<Given extends Entry | EntryInfo>(entry: Given): Given {
  const { type, mode = 0 } = entry;
  const usual = type === 'symlink' ? 0o777 : (mode | (type === 'directory' ? 0o700 : 0o600)) & ~0o022;
  return { ...entry, uid: 0, gid: 0, uname: '', gname: '', mode: usual };
}

const idOf = ({ dev, ino }: BigIntStats): string => `${dev}:${ino}`;

/** It opens the file only when it is read. */
async function* contentOf(path: string, listed: BigIntStats): AsyncGenerator<Uint8Array> {
  const file = await open(path);
  try {
    const buffer = new Uint8Array(Math.min(READ_SIZE, Number(listed.size)));
    for (let left = Number(listed.size); left > 0; ) {
      const { bytesRead } = await file.read(buffer, 0, Math.min(left, buffer.length), null);
      if (!bytesRead) break;
      left -= bytesRead;
      yield buffer.subarray(0, bytesRead);
    }
    const { size, mtimeNs } = await file.stat({ bigint: true });
    if (size !== listed.size || mtimeNs !== listed.mtimeNs) throw new Changed(`${path}: it changed while it was read`);
  } finally {
    await file.close();
  }
}

/** In one order on every machine. */
function namesIn(folder: string): string[] {
  return readdirSync(folder, 'buffer')
    .sort(Buffer.compare)
    .map((bytes) => {
      const name = bytes.toString();
      if (!bytes.equals(Buffer.from(name))) throw new Error(`${join(folder, name)}: its name is not UTF-8`);
      return name;
    });
}

export class Walker {
  /** The names that were given outright, and are the archive itself. */
  readonly namedOwn: string[] = [];
  readonly #settings: Settings;
  readonly #own: string[];
  /** The first name of each file that has several. */
  readonly #linked = new Map<string, string>();
  /** So that a list as `find` prints it, with a folder and its content, gives each once. */
  readonly #seen = new Map<string, string>();

  constructor(settings: Settings) {
    this.#settings = settings;
    this.#own = settings.own.map(idOf);
  }

  /** @param above The folders that lead here, to notice a circle of links. */
  *walk(path: string, name: string, above: string[] = []): Generator<Entry> {
    const stats = (this.#settings.follow ? statSync : lstatSync)(path, { bigint: true });
    const id = idOf(stats);
    const isOwn = this.#own.includes(id);
    if (isOwn && !above.length) this.namedOwn.push(name);
    if (isOwn || this.#seen.get(name) === path) return;
    this.#seen.set(name, path);
    const entry = name && this.#entryOf(path, name, stats);
    if (entry) yield this.#settings.portable ? portable(entry) : entry;
    if (!stats.isDirectory()) return;
    if (above.includes(id)) throw new Error(`${path}: it links to a folder that holds it`);
    for (const child of namesIn(path))
      yield* this.walk(join(path, child), name ? `${name}/${child}` : child, [...above, id]);
  }

  #entryOf(path: string, name: string, stats: BigIntStats): Entry | undefined {
    const common = {
      name,
      mode: Number(stats.mode) & 0o7777,
      mtime: Number(stats.mtimeMs),
      uid: Number(stats.uid),
      gid: Number(stats.gid),
    };
    if (stats.isDirectory()) return { ...common, type: 'directory' };
    if (stats.isSymbolicLink()) return { ...common, type: 'symlink', linkname: readlinkSync(path) };
    if (!stats.isFile()) return void warn(`${path}: a socket, a device or a named pipe is left out`);
    if (stats.nlink > 1 && this.#settings.hasHardLinks) {
      const first = this.#linked.get(idOf(stats));
      if (first) return { ...common, type: 'link', linkname: first };
      this.#linked.set(idOf(stats), name);
    }
    return { ...common, size: Number(stats.size), data: contentOf(path, stats) };
  }
}
