// The one naming step, and the record of what a download holds.

import { fitName } from '../download/names/fit-name.js';
import type { EntryType, Header } from '../formats/entry.js';
import { type Item, toItem } from '../inputs/item.js';
import { cleanPath, Names } from '../inputs/names.js';
import type { Bytes } from '../platform/bytes.js';
import { TarhaulError } from '../platform/errors.js';
import { load } from '../platform/load.js';
import { checkNameLimit, nameLimitError } from '../platform/name-limit.js';
import { toSeconds } from '../platform/values.js';
import type { SavedEntry } from '../storage/records.js';
import type { History } from './history.js';
import type { Manifest } from './manifest.js';
import { maySkip } from './on-error.js';
import type { Head } from './sources/source.js';
import type { EntryReport, PipelineOptions, Skipped } from './types.js';

export interface ContentsContext {
  options: PipelineOptions;
  history: History;
  report: Pick<EntryReport, 'renamed' | 'skipped'>;
}

/** A bucket lists a folder as an empty object whose key ends in a slash. */
function attributesOf({ attributes }: Item, name: string, size: number): Item['attributes'] {
  if (attributes.type !== 'file' || size || !name.endsWith('/')) return attributes;
  // Whoever may read a folder may enter it.
  return { ...attributes, type: 'directory', mode: attributes.mode | ((attributes.mode & 0o444) >> 2) };
}

/** An entry's own path, before a prefix or a number. */
export const pathOf = ({ label }: Item, { name = label, offer, start, size = Infinity }: Head): string =>
  cleanPath(fitName(name, offer, { head: start, size }));

export class Contents {
  /** What stands in front of every name. */
  readonly prefix: string;
  readonly manifest: Manifest | undefined;
  /** Where each file ended up, for the hard links that follow it. */
  readonly targets = new Map<string, string>();
  readonly #context: ContentsContext;
  readonly #holds: EntryType[] | undefined;
  readonly #names: Names;
  readonly #startTime = toSeconds(Date.now()) as number;

  private constructor(context: ContentsContext, holds: EntryType[] | undefined, manifest: Manifest | undefined) {
    const { prefix = '', portableNames } = context.options;
    checkNameLimit(prefix);
    this.prefix = cleanPath(prefix) && `${cleanPath(prefix)}/`;
    this.manifest = manifest;
    this.#context = context;
    this.#holds = holds;
    this.#names = new Names(portableNames);
  }

  /**
   * Starts from what the download's earlier jobs have saved.
   * @param holds The types of entry that the output can hold, if not all.
   * @param folder Where the output is no archive. Its own files then say which names are taken.
   */
  static async open(
    context: ContentsContext,
    signal: AbortSignal,
    holds?: EntryType[],
    folder?: FileSystemDirectoryHandle,
  ): Promise<Contents> {
    const { options, history } = context;
    const code = options.manifest && (await load('the manifest', () => import('./manifest.js')));
    const manifest = code && options.manifest ? new code.Manifest(options.manifest, signal) : undefined;
    await history.open(maySkip(options), !!manifest?.newSum, folder);
    const contents = new Contents(context, holds, manifest);
    for (const entry of history.earlier) {
      manifest?.add(entry);
      if (!folder) contents.reserve(entry);
    }
    return contents;
  }

  /** Keeps the name of an entry in an earlier archive from all others. */
  reserve({ path, name, type }: SavedEntry): void {
    this.#names.claim(name, type === 'directory');
    if (type !== 'directory') this.targets.set(path, name);
  }

  /**
   * Settles an entry's name and date. Call it in the list's order: of duplicate names, the first stays as it is.
   * Gives nothing for the output's own root, and throws for an entry that the output cannot hold.
   */
  headerOf(item: Item, head: Head): Header | undefined {
    const { name: given = item.label, start, size, mtime } = head;
    const attributes = attributesOf(item, given, size ?? start.length);
    const { type } = attributes;
    const path = pathOf(item, head);
    if (!path) return undefined;
    const linkname =
      type === 'link' ? this.targets.get(cleanPath(attributes.linkname)) : this.#names.compose(attributes.linkname);
    if (linkname === undefined) {
      throw new TarhaulError('invalid-input', 'a hard link must name an earlier file of the archive.', {
        entry: given,
      });
    }
    if (this.#holds?.includes(type) === false) {
      throw new TarhaulError('unsupported', `this format or folder cannot hold a ${type}.`, { entry: given });
    }
    const name = this.#names.claim(this.prefix + path, type === 'directory');
    // A prefix or a number may take it over the limit, and the reader would then refuse the archive.
    const tooLong = nameLimitError(name) ?? nameLimitError(linkname);
    if (tooLong) throw tooLong;
    if (type !== 'directory') this.targets.set(path, name);
    const time = toSeconds(this.#context.options.mtime) ?? mtime ?? this.#startTime;
    return { ...attributes, name, linkname, size: size ?? 0, mtime: time };
  }

  /** Reports a name that had to change. */
  noteName(given: string, { name, type }: Pick<Header, 'name' | 'type'>): void {
    const wanted = this.prefix + (type === 'directory' ? given.replace(/\/$/, '') : given);
    if (name !== wanted) this.#context.report.renamed.push({ from: given, to: name });
  }

  /** The entry is in the output. */
  add(entry: SavedEntry, input?: unknown): void {
    this.manifest?.add(entry);
    this.#context.history.add(entry, input);
  }

  /** Reports an entry as left out. */
  skip({ input }: Item, name: string, error: unknown): undefined {
    const skipped = Object.defineProperty({ name, error }, 'input', { value: input, configurable: true });
    this.#context.report.skipped.push(skipped as Skipped);
  }

  get leftOut(): Skipped[] {
    const { history, report } = this.#context;
    return [...history.stillLeftOut, ...report.skipped];
  }

  /**
   * Call once every entry has its name: the manifest's files yield theirs.
   * @param replacesMissing An earlier archive has a list of what was left out, which would stay when both are extracted.
   */
  *manifestFiles(replacesMissing = this.#context.history.leftOut.length > 0): Generator<NamedFile> {
    for (const { name, contentAt } of this.manifest?.files(this.leftOut, replacesMissing) ?? []) {
      const header = this.headerOf(toItem({ name, data: '' }, 0), { start: new Uint8Array() }) as Header;
      const bytes = contentAt(header.name);
      yield { given: name, header: { ...header, size: bytes.length }, bytes };
    }
  }
}

export interface NamedFile {
  given: string;
  header: Header;
  bytes: Bytes;
}
