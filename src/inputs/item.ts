import type { Header } from '../formats/entry.js';
import { asBytes, type Bytes, utf8 } from '../platform/bytes.js';
import type { ByteSource } from '../platform/chunks.js';
import { demand, reasonOf, TarhaulError } from '../platform/errors.js';
import { is, isBlob } from '../platform/kinds.js';
import { checkNameLimit } from '../platform/name-limit.js';
import { isCount, isText, toSeconds } from '../platform/values.js';
import { cleanPath } from './names.js';
import type { Block, Data, Entry, Input, Source } from './types.js';
import { parseSource, urlName } from './url.js';
import { notice } from './warnings/notice.js';

/** Any input, checked and brought into the one shape that the rest of the library sees. */
export interface Item {
  /** What to call it in messages, even before it has a name. */
  label: string;
  /** What to pass to get this entry again. */
  input?: Input;
  name?: Entry['name'];
  /** Certain, and checked against the content. */
  size?: number;
  /** Seconds. */
  mtime?: number;
  attributes: Omit<Header, 'name' | 'size' | 'mtime'>;
  integrity?: string;
  key?: string;
  /** Where `src` or `response` points, unless `src` is a function. */
  url?: URL;
  /** At most one of these is set. */
  src?: Extract<Block, { src: unknown }>['src'];
  /** An array has been checked. Any other list is as it was given, and is read as it is needed. */
  blocks?: Item[] | Iterable<unknown> | AsyncIterable<unknown>;
  response?: Response;
  bytes?: Bytes;
  blob?: Blob;
  stream?: ByteSource;
  /** The content is what `pipeThrough` makes of this item's. */
  source?: Item;
  pipeThrough?: Entry['pipeThrough'];
  /** It is such a source, or a block, so its name does not say what its bytes are. */
  isTransformed?: boolean;
  /** Its name is that of the file to which it belongs. */
  isBlock?: boolean;
  /** For a block: its file's `key`. */
  fileKey?: string | undefined;
  /** It could not be opened. */
  error?: TarhaulError;
}

export function unreadable(entry: string, cause: unknown): TarhaulError {
  const message = 'it cannot be read. It may have been changed, moved or deleted. Pick it again.';
  return new TarhaulError('not-found', message, { entry, cause });
}

export const isSource = (value: unknown): value is Source =>
  typeof value === 'string' || is(value, 'URL') || is(value, 'Request');

/** @param index The input's place in the list, to point at one that has no name. */
export function toItem(input: unknown, index: number): Item {
  const place = `inputs[${index}]`;
  if (isSource(input)) return fromEntry({ src: input }, place);
  if (isBlob(input)) return fromEntry({ data: input }, place);
  if (is(input, 'Response')) {
    const { src: _, ...item } = fromEntry({ src: input.url || 'data:,' }, place);
    demand(!input.bodyUsed && !input.body?.locked, 'the Response has been read already.', item.label);
    return { ...item, response: input };
  }
  demand(input && typeof input === 'object', 'it must be a URL, Request, Response, File or entry.', place);
  return fromEntry(input, place);
}

function fromEntry(entry: Entry, place: string): Item {
  const {
    src,
    data,
    size,
    integrity,
    key,
    pipeThrough,
    linkname = '',
    uid = 0,
    gid = 0,
    uname = '',
    gname = '',
    name: givenName,
    type: givenType,
    mode: givenMode,
    mtime,
    ...rest
  } = entry;
  // Never a reason to refuse: apps pass their own records.
  const unread = Object.keys(rest);
  if (unread.length) notice('entry', entry);
  const file: Partial<File> = isBlob(data) ? data : {};
  const name = givenName ?? (file.webkitRelativePath || file.name);
  const given = typeof name === 'string' && name;
  const url =
    src === undefined || typeof src === 'function' || isList(src) ? undefined : parseSource(src, given || place);
  const label = given || (url ? urlName(url) : place);
  const check = (condition: unknown, message: string): void => demand(condition, message, label);

  const empty = src === undefined && data === undefined;
  const type = givenType ?? (empty && label.endsWith('/') ? 'directory' : 'file');
  const isLink = type === 'symlink' || type === 'link';
  const mode = givenMode ?? (type === 'directory' ? 0o755 : type === 'symlink' ? 0o777 : 0o644);
  if (type === 'file') {
    const instead = empty && unread.length ? `, not ${unread}` : '';
    check((src === undefined) !== (data === undefined), `give either src or data${instead}.`);
  } else {
    check(isLink || type === 'directory', 'type must be file, directory, symlink or link.');
    check(empty && !size, `a ${type} has no content.`);
  }
  check(given || !isList(src), 'a file made of blocks needs a name.');
  if (!(src && (name === undefined || typeof name === 'function'))) checkName(name, label, type === 'directory');
  check(isLink === !!linkname, 'a link needs a linkname, and only a link has one.');
  for (const [field, value] of Object.entries({ size: size ?? 0, mode, uid, gid })) {
    check(isCount(value), `${field} must be a whole number, 0 or more.`);
  }
  for (const [field, value] of Object.entries({ linkname, uname, gname, key: key ?? '' })) {
    check(isText(value), `${field} must be text without NUL.`);
  }
  checkNameLimit(linkname);
  check(
    !pipeThrough || (typeof pipeThrough === 'function' && !empty),
    'pipeThrough must be a function that returns a transform, and only a file can have it.',
  );

  const content = src ? toFetched(src, label, key) : toContent(data === undefined ? '' : data, label);
  const common = {
    label,
    name,
    key,
    mtime: toSeconds(mtime ?? file.lastModified, label),
    attributes: { type, mode: mode & 0o7777, uid, gid, uname, gname, linkname },
  };
  const own = { ...common, ...content, url };
  if (pipeThrough) return { ...common, size, integrity, pipeThrough, source: { ...own, isTransformed: true } };
  return { ...own, size: size ?? own.size, integrity };
}

/** @param mayBeRoot A directory may be the archive's own root, such as "./". */
export function checkName(name: unknown, label: string, mayBeRoot = false): asserts name is string {
  if (typeof name === 'string') checkNameLimit(name);
  demand(
    isText(name) && name && (mayBeRoot || cleanPath(name)),
    'name must be a path that is not empty and has no NUL.',
    label,
  );
}

export const isList = (src: unknown): src is Iterable<Block> | AsyncIterable<Block> =>
  typeof src === 'object' &&
  !!src &&
  !ArrayBuffer.isView(src) &&
  (Symbol.iterator in src || Symbol.asyncIterator in src);

function toFetched(src: NonNullable<Entry['src']>, name: string, key: string | undefined): Partial<Item> {
  if (!isList(src)) return { src };
  if (!Array.isArray(src)) return { blocks: src };
  const blocks = Array.from(src, (block, index) => toBlock(block, index, name, key));
  const size = blocks.reduce((sum, { size = Number.NaN }) => sum + size, 0);
  return { blocks, size: Number.isNaN(size) ? undefined : size };
}

/** Takes the name and the key of its file. */
export function toBlock(block: unknown, index: number, name: string, fileKey: string | undefined): Item {
  const { src, size, integrity, pipeThrough, key }: Entry = isSource(block) ? { src: block } : Object(block);
  // Every file may number its blocks from the start.
  const ownKey = isText(key) ? JSON.stringify([fileKey, fileKey ? '' : name, key]) : key;
  try {
    demand(src && !isList(src), 'it must be a URL, a Request, or an object with one as its src.');
    const item = fromEntry({ name, src, size, integrity, pipeThrough, key: ownKey }, name);
    Object.assign(untransformed(item), { isTransformed: true, isBlock: true, fileKey });
    return item;
  } catch (error) {
    throw error instanceof TarhaulError ? inBlock(error, index, name) : error;
  }
}

/** A block's error as its file's. */
export function inBlock(error: TarhaulError, index: number, entry: string): TarhaulError {
  const { code, status, needsSignIn, fault, cause } = error;
  return new TarhaulError(code, `block ${index}: ${reasonOf(error)}`, { entry, status, needsSignIn, fault, cause });
}

function toContent(data: Data, label: string): Partial<Item> {
  if (isBlob(data)) return { blob: data, size: data.size };
  const bytes = typeof data === 'string' ? utf8(data) : asBytes(data);
  if (bytes) return { bytes, size: bytes.length };
  const readable = is(data, 'ReadableStream') ? !data.locked : Symbol.asyncIterator in Object(data);
  demand(readable, 'data must be text, a Blob, bytes or an unlocked stream.', label);
  return { stream: data as ByteSource };
}

export const isRemote = ({ src, response }: Item): boolean => !!(src || response);

/** What goes into the item's transform, or without one the item itself. */
export const untransformed = (item: Item): Item => item.source ?? item;

/** Whether its content comes from the network, in whatever way. */
export const isFetched = (item: Item): boolean => isRemote(untransformed(item)) || !!untransformed(item).blocks;

/** The item and those that it is made of, as far as they are known without reading a list. */
export function layersOf(item: Item): Item[] {
  const inner = item.source ? [item.source] : Array.isArray(item.blocks) ? (item.blocks as Item[]) : [];
  return [item, ...inner.flatMap(layersOf)];
}
