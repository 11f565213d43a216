import mime from 'mime';
import type { ArchiveEntry, EntryInfo } from '../formats/entry.js';
import { demand, TarhaulError } from '../platform/errors.js';
import { is } from '../platform/kinds.js';
import { isText } from '../platform/values.js';
import { readEntries } from './entries.js';
import { Limits } from './limits.js';
import { withFallback } from './remote.js';
import { globMatcher, withoutDot } from './select.js';
import type { ArchiveSource, ReadOptions } from './types.js';

function toFile(content: Blob, { name, mtime }: EntryInfo): File {
  // The library would take a name without a dot for an extension.
  const type = mime.getType(/\.[^./]+$/.exec(name)?.[0] ?? '') ?? '';
  return new File([content], name, { type, lastModified: +mtime });
}

const unresolved = ({ name, linkname }: EntryInfo): TarhaulError =>
  new TarhaulError(
    'not-found',
    `it is a hard link to ${JSON.stringify(linkname)}, which was not read. Ask for that too.`,
    { entry: name },
  );

/** What an archive holds, without its content. In an uncompressed Blob, only the headers are read. */
export function list(source: ArchiveSource, options: ReadOptions = {}): Promise<EntryInfo[]> {
  return withFallback(async (mayJump) => {
    const all: EntryInfo[] = [];
    for await (const { stream, blob, bytes, text, json, ...info } of readEntries(source, options, { mayJump }))
      all.push(info);
    return all;
  });
}

/** Every file of an archive, by name. Of two with one name the later wins, as on extraction. */
export async function readFiles(source: ArchiveSource, options: ReadOptions = {}): Promise<Map<string, File>> {
  const files = new Map<string, File>();
  const limits = new Limits(options);
  for await (const entry of readEntries(source, options, { limits })) {
    if (entry.type !== 'file' && entry.type !== 'link') continue;
    const content = entry.type === 'file' ? await entry.blob() : files.get(entry.linkname);
    if (!content) throw unresolved(entry);
    if (entry.type === 'link') limits.add(entry.name, content.size);
    files.set(entry.name, toFile(content, entry));
  }
  return files;
}

/**
 * The file that is called `pattern`, or else the first that matches it as a glob. Rejects with `not-found` if there is
 * none. Of two with one name the later wins, as on extraction.
 */
export async function readEntry(source: ArchiveSource, pattern: string, options: ReadOptions = {}): Promise<File> {
  demand(isText(pattern) && pattern, 'The pattern must be text, not empty.');
  // A lone "!" is no pattern, but a file may have that name.
  const literal = pattern === '!' || (!options?.ignoreCase && !/[*?[{(!]/.test(pattern));
  const matches = literal ? undefined : await globMatcher(pattern, options.ignoreCase);
  const found = await withFallback(async (mayJump) => {
    let best: { entry: ArchiveEntry; content: Blob } | undefined;
    for await (const entry of readEntries(source, options, { mayJump })) {
      if (entry.type !== 'file' && entry.type !== 'link') continue;
      const name = withoutDot(entry.name);
      const isBetter =
        name === withoutDot(pattern) || (best ? name === withoutDot(best.entry.name) : matches?.(entry.name));
      if (isBetter) best = { entry, content: await entry.blob() };
    }
    return best;
  });
  if (!found) throw new TarhaulError('not-found', 'no file in the archive matches.', { entry: pattern });
  const { entry, content } = found;
  if (entry.type === 'file') return toFile(content, entry);
  // A hard link's content has gone by, so it takes a second reading.
  if (is(source, 'ReadableStream') || is(source, 'Response')) throw unresolved(entry);
  const filter = ({ name, type }: EntryInfo): boolean => type === 'file' && name === entry.linkname;
  const target = (
    await readFiles(source, { ...options, glob: undefined, map: undefined, onProgress: undefined, filter })
  ).get(entry.linkname);
  if (!target) throw unresolved(entry);
  return toFile(target, entry);
}
