// The files that describe an archive to whoever is handed it. Loaded on demand.

import { bytesToHex } from '@noble/hashes/utils.js';
import type { Header } from '../formats/entry.js';
import type { Item } from '../inputs/item.js';
import { toItem } from '../inputs/item.js';
import type { Bytes } from '../platform/bytes.js';
import { utf8 } from '../platform/bytes.js';
import type { SavedEntry } from '../storage/records.js';
import type { Sum } from './content.js';
import type { HeaderMaker } from './headers.js';
import { Batches } from './integrity/batches.js';
import type { ManifestNames, Skipped } from './types.js';

/** One of a manifest's files. */
export interface ManifestFile {
  item: Item;
  header: Header;
  bytes: Bytes;
}

export const MISSING_HEAD = 'These files were left out:\n\n';
const NONE_MISSING = 'No file is left out any more.\n';

const ESCAPES: Record<string, string> = { '\\': '\\\\', '\n': '\\n', '\r': '\\r' };

export const escaped = (text: string): string => text.replace(/[\\\n\r]/g, (character) => ESCAPES[character] as string);

/** As `sha256sum` writes it: a backslash in front says that the name has escapes. */
function checksumLine(sum: string, path: string): string {
  // A lone dash would stand for standard input.
  const name = path === '-' ? './-' : escaped(path);
  return `${name.includes('\\') ? '\\' : ''}${sum}  ${name}\n`;
}

function missingLine({ name, error: { message, entry } }: Skipped): string {
  const reason = entry === undefined ? message : message.slice(`${JSON.stringify(entry)}: `.length);
  // Our own words hold no query, but they may quote an error of the app's.
  return `${escaped(name)}: ${escaped(reason.replace(/\?[^\s"']+/g, ''))}\n`;
}

/** The way to `path` from the folder that `file` is in. */
function relative(file: string, path: string): string {
  const from = file.split('/').slice(0, -1);
  const to = path.split('/');
  let shared = 0;
  while (shared < from.length && from[shared] === to[shared]) shared++;
  return '../'.repeat(from.length - shared) + to.slice(shared).join('/');
}

/** Gathers the entries' checksums, and writes the files that come last. */
export class Manifest {
  /** Missing where no checksums are wanted. */
  readonly newSum: (() => Sum) | undefined;
  readonly missing: string | false;
  readonly #checksums: string | false;
  readonly #sums = new Map<string, string>();

  constructor(option: true | ManifestNames, signal: AbortSignal) {
    const { checksums = 'SHA256SUMS', missing = 'MISSING.txt' } = option === true ? {} : option;
    this.#checksums = checksums;
    this.missing = missing;
    this.newSum = checksums ? () => sha256(signal) : undefined;
  }

  /** A hard link has the checksum of its file. */
  add({ name, type, linkname = '', sum }: Pick<SavedEntry, 'name' | 'type' | 'linkname' | 'sum'>): void {
    const known = type === 'link' ? this.#sums.get(linkname) : type === 'file' && sum;
    if (known) this.#sums.set(name, known);
  }

  /**
   * Call once every entry has its name: these files yield theirs.
   * @param replacesMissing An earlier archive has a list of what was left out, which would stay when both are extracted.
   */
  *files(makeHeader: HeaderMaker, skipped: Skipped[], replacesMissing = false): Generator<ManifestFile> {
    function* file(name: string, lines: (path: string) => string[]): Generator<ManifestFile> {
      const item = toItem({ name, data: '' }, 0);
      const header = makeHeader(item, name, 0);
      if (!header) return;
      const bytes = utf8(lines(header.name).join(''));
      yield { item: { ...item, bytes, size: bytes.length }, header: { ...header, size: bytes.length }, bytes };
    }
    if (this.#checksums) {
      yield* file(this.#checksums, (own) =>
        [...this.#sums].map(([name, sum]) => checksumLine(sum, relative(own, name))),
      );
    }
    if (this.missing && (skipped.length || replacesMissing)) {
      yield* file(this.missing, () => (skipped.length ? [MISSING_HEAD, ...skipped.map(missingLine)] : [NONE_MISSING]));
    }
  }
}

function sha256(signal: AbortSignal): Sum {
  const batches = new Batches('sha256', signal);
  return {
    update: (bytes) => batches.add(bytes),
    // Small files too go to the worker: here there may be thousands of them.
    hex: async () => bytesToHex((await batches.send()).digest()),
  };
}
