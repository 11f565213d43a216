// The files that describe an archive to whoever is handed it. Loaded on demand.

import { bytesToHex } from '@noble/hashes/utils.js';
import type { Bytes } from '../platform/bytes.js';
import { utf8 } from '../platform/bytes.js';
import { reasonOf } from '../platform/errors.js';
import type { SavedEntry } from '../storage/records.js';
import { Batches } from './integrity/batches.js';
import type { Sum } from './sources/content.js';
import type { ManifestNames, Skipped } from './types.js';

/** One of a manifest's files. */
export interface ManifestFile {
  name: string;
  /** @param path The name that it really gets. */
  contentAt(path: string): Bytes;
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

function missingLine({ name, error }: Skipped): string {
  // Our own words hold no query, but they may quote an error of the app's.
  return `${escaped(name)}: ${escaped(reasonOf(error).replace(/\?[^\s"']+/g, ''))}\n`;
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

  /** @param replacesMissing Even an empty list of what was left out is wanted. */
  *files(skipped: Skipped[], replacesMissing: boolean): Generator<ManifestFile> {
    if (this.#checksums) {
      const lines = (own: string): string[] =>
        [...this.#sums].map(([name, sum]) => checksumLine(sum, relative(own, name)));
      yield { name: this.#checksums, contentAt: (path) => utf8(lines(path).join('')) };
    }
    if (this.missing && (skipped.length || replacesMissing)) {
      const text = skipped.length ? MISSING_HEAD + skipped.map(missingLine).join('') : NONE_MISSING;
      yield { name: this.missing, contentAt: () => utf8(text) };
    }
  }
}

function sha256(signal: AbortSignal): Sum {
  const batches = new Batches('sha256', signal);
  return {
    kind: 'sha256',
    update: (bytes) => batches.add(bytes),
    // Small files too go to the worker: here there may be thousands of them.
    hex: async () => bytesToHex((await batches.send()).digest()),
  };
}
