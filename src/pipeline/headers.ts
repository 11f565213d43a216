import type { Header } from '../formats/entry.js';
import type { ArchiveWriter } from '../formats/format.js';
import type { Item } from '../inputs/item.js';
import { cleanPath, Names } from '../inputs/names.js';
import { TarhaulError } from '../platform/errors.js';
import { checkNameLimit, nameLimitError } from '../platform/name-limit.js';
import { toSeconds } from '../platform/values.js';
import type { SavedEntry } from '../storage/records.js';
import { skippedOf } from './skipped.js';
import type { EntryReport, PipelineOptions } from './types.js';

type HeaderOptions = Pick<PipelineOptions, 'prefix' | 'mtime' | 'portableNames' | 'onError'>;

/**
 * Gives an entry's header, or nothing for the archive's own root and for an entry that is skipped.
 * @param fitted What to call it instead, where a server's name does not fit the content.
 */
export type HeaderMaker = (
  item: Item,
  name: string,
  size: number,
  mtime?: number,
  fitted?: string,
) => Header | undefined;

/** A bucket lists a folder as an empty object whose key ends in a slash. */
function attributesOf({ attributes }: Item, name: string, size: number): Item['attributes'] {
  if (attributes.type !== 'file' || size || !name.endsWith('/')) return attributes;
  // Whoever may read a folder may enter it.
  return { ...attributes, type: 'directory', mode: attributes.mode | ((attributes.mode & 0o444) >> 2) };
}

/** What stands in front of every name. */
export function prefixOf({ prefix = '' }: HeaderOptions): string {
  const folder = cleanPath(prefix);
  return folder && `${folder}/`;
}

/**
 * Settles names and dates. Call the result in archive order: the first of two namesakes keeps the name.
 * @param earlier The entries of the download's earlier archives.
 * @param targets Where each file ended up, for the hard links that follow it.
 */
export function headerMaker(
  options: HeaderOptions,
  writer: Pick<ArchiveWriter, 'holds'>,
  { renamed, skipped }: Pick<EntryReport, 'renamed' | 'skipped'>,
  earlier: SavedEntry[] = [],
  targets = new Map<string, string>(),
): HeaderMaker {
  const names = new Names(options.portableNames);
  checkNameLimit(options.prefix ?? '');
  const prefix = prefixOf(options);
  const fixedTime = toSeconds(options.mtime);
  const startTime = toSeconds(Date.now()) as number;
  for (const { path, name, type } of earlier) {
    names.claim(name, type === 'directory');
    if (type !== 'directory') targets.set(path, name);
  }

  function refuse(item: Item, name: string, error: TarhaulError): undefined {
    if (options.onError !== 'skip') throw error;
    skipped.push(skippedOf(item, name, error));
  }

  return (item, given, size, mtime, fitted = given) => {
    const attributes = attributesOf(item, given, size);
    const isDirectory = attributes.type === 'directory';
    const path = cleanPath(fitted);
    if (!path) return undefined;
    const linkname =
      attributes.type === 'link' ? targets.get(cleanPath(attributes.linkname)) : names.compose(attributes.linkname);
    if (linkname === undefined || writer.holds?.includes(attributes.type) === false) {
      const error =
        linkname === undefined
          ? new TarhaulError('invalid-input', 'a hard link must name an earlier file of the archive.', { entry: given })
          : new TarhaulError('unsupported', `this format or folder cannot hold a ${attributes.type}.`, {
              entry: given,
            });
      return refuse(item, given, error);
    }
    const name = names.claim(prefix + path, isDirectory);
    // A prefix or a number may take it over the limit, and the reader would then refuse the archive.
    const tooLong = nameLimitError(name) ?? nameLimitError(linkname);
    if (tooLong) return refuse(item, given, tooLong);
    if (name !== prefix + (isDirectory ? given.replace(/\/$/, '') : given)) renamed.push({ from: given, to: name });
    if (!isDirectory) targets.set(path, name);
    return { ...attributes, name, linkname, size, mtime: fixedTime ?? mtime ?? startTime };
  };
}
