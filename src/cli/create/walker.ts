// Files and folders on disk, as entries.
import { accessSync, type BigIntStats, constants, lstatSync, readdirSync, readlinkSync, statSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { sep } from 'node:path';
import type { Entry } from 'tarhaul';
import type { EntryInfo } from 'tarhaul/read';
import { within } from '../paths.js';
import { Changed, explain, warn } from '../terminal.js';

const READ_SIZE = 256 * 1024;

interface Settings {
  follow: boolean;
  portable: boolean;
  ignoresFailures: boolean;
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

/** The library would take "z:" for a drive and "\\" for a root, and drop them. */
function storable(name: string): string {
  const stored = name.replace(/^([a-z]):(?=[/\\]|$)/i, '$1_').replace(/^[.\\]+$/, (all) => all.replaceAll('\\', '_'));
  if (stored !== name && sep === '/') warn(`${name} is stored as ${stored}`);
  return sep === '/' ? stored : name;
}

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

/** @param what Names it in the error. */
function textOf(bytes: Buffer, what: string): string {
  const text = bytes.toString();
  if (!bytes.equals(Buffer.from(text))) throw new Error(`${what} is not UTF-8`);
  return text;
}

export class Walker {
  /** The names that were given outright, and are the archive itself. */
  readonly namedOwn: string[] = [];
  /** How many paths `ignoresFailures` has left out. */
  failures = 0;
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
  *walk(path: string, given: string, above: string[] = []): Generator<Entry> {
    const stats = this.#attempt(() => (this.#settings.follow ? statSync : lstatSync)(path, { bigint: true }));
    if (!stats) return;
    const name = storable(given);
    const id = idOf(stats);
    const isOwn = this.#own.includes(id);
    if (isOwn && !above.length) this.namedOwn.push(name);
    if (isOwn || this.#seen.get(name) === id) return;
    this.#seen.set(name, id);
    const entry = name && this.#attempt(() => this.#entryOf(path, name, stats));
    if (entry) yield this.#settings.portable ? portable(entry) : entry;
    if (!stats.isDirectory()) return;
    if (above.includes(id)) throw new Error(`${path}: it links to a folder that holds it`);
    // Sorted, for one order on every machine.
    for (const bytes of this.#attempt(() => readdirSync(path, 'buffer').sort(Buffer.compare)) ?? []) {
      const child = this.#attempt(() => textOf(bytes, `${within(path, `${bytes}`)}: its name`));
      if (child) yield* this.walk(within(path, child), name ? `${name}/${child}` : child, [...above, id]);
    }
  }

  #attempt<T>(read: () => T): T | undefined {
    try {
      return read();
    } catch (error) {
      if (!this.#settings.ignoresFailures) throw error;
      this.failures++;
      return void warn(`left out ${explain(error)}`);
    }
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
    if (stats.isSymbolicLink()) {
      return { ...common, type: 'symlink', linkname: textOf(readlinkSync(path, 'buffer'), `${path}: its target`) };
    }
    if (!stats.isFile()) return void warn(`${path}: a socket, a device or a named pipe is left out`);
    // Once its header is written, a file cannot be left out any more.
    if (this.#settings.ignoresFailures) accessSync(path, constants.R_OK);
    if (stats.nlink > 1 && this.#settings.hasHardLinks) {
      const first = this.#linked.get(idOf(stats));
      if (first) return { ...common, type: 'link', linkname: first };
      this.#linked.set(idOf(stats), name);
    }
    return { ...common, size: Number(stats.size), data: contentOf(path, stats) };
  }
}
