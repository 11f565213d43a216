import { Cursor } from '../formats/cursor.js';
import { truncated } from '../formats/failures.js';
import type { Format, Member } from '../formats/format.js';
import { utf8Or } from '../formats/names.js';
import { formatNameOf } from '../formats/signatures.js';
import { hasMagic, hasValidChecksum, isZero, readText } from '../formats/tar/decode.js';
import { BLOCK } from '../formats/tar/header.js';
import { TarReader } from '../formats/tar/read.js';
import { type Bytes, KiB } from '../platform/bytes.js';
import { ignore, TarhaulError } from '../platform/errors.js';
import { load } from '../platform/load.js';
import { breathe } from '../platform/waiting.js';
import { BlobBuilder } from './blob-builder.js';
import type { Limits } from './limits.js';
import { type Opened, openBlob } from './source.js';
import type { ReadOptions } from './types.js';

/** An empty tar is zeros, padded to a record. A disk image starts with zeros too, but goes on for longer. */
const LONGEST_EMPTY_TAR = 64 * KiB;

/** Gives an archive's members one at a time, and `undefined` after the last. */
export interface Members {
  next(): Promise<Member | undefined>;
  /** For a compression, whose checksum comes last: reads on to it. */
  verify?(): Promise<unknown>;
}

export interface Reading {
  source: Opened;
  options: ReadOptions;
  limits: Limits;
  /** Called when the reading ends, in whatever way. */
  closers: (() => unknown)[];
  /** Tells how far into the source the reading has come. */
  reached(offset: number): void;
}

async function isTar(cursor: Cursor): Promise<boolean> {
  const block = await cursor.peek(BLOCK);
  if (block.length < BLOCK || !isZero(block)) return hasMagic(block) || hasValidChecksum(block);
  const start = await cursor.peek(LONGEST_EMPTY_TAR + 1);
  return start.length <= LONGEST_EMPTY_TAR && start.length % BLOCK === 0 && isZero(start);
}

async function findFormat(start: Bytes, { formats = [] }: ReadOptions): Promise<Format> {
  if (!start.length) throw truncated();
  const name = formatNameOf(start);
  if (name === 'gzip') return (await load('gzip', () => import('../formats/gzip/read.js'))).gzip;
  const format = formats.find((each) => each.name === name);
  if (format) return format;
  if (name === '7z' || name === 'rar')
    throw new TarhaulError('unsupported', `This is a ${name} archive, which tarhaul cannot read.`);
  if (name) {
    const mend = `Add import { ${name} } from 'tarhaul/${name}', and pass formats: [${name}].`;
    throw new TarhaulError('unsupported', `This is a ${name} file. ${mend}`);
  }
  const isPage = /^\s*</.test(new TextDecoder().decode(start));
  throw new TarhaulError(
    'unsupported',
    `This is not an archive${isPage ? ': it looks like a web page, perhaps an error page' : ''}.`,
  );
}

/** Tells the format by the bytes, and opens it. */
export async function openMembers(reading: Reading): Promise<Members> {
  const { source, options, reached } = reading;
  // A stream's bytes are kept until it is certain that they need not be read twice.
  let copy = source.blob ? undefined : new BlobBuilder();
  const pull: Opened['pull'] = async (position, wanted) => {
    reached(position);
    const chunk = await source.pull(position, wanted);
    if (chunk) copy?.add(chunk);
    return chunk;
  };
  const raw = new Cursor(pull, source.range && source.size);
  if (await isTar(raw)) {
    copy = undefined;
    return new TarReader(raw, options.encoding, source);
  }
  const start = await raw.peek(BLOCK);
  const format = await findFormat(start, options);
  const whole = async (): Promise<Blob> => {
    while (copy && (await raw.next()).length);
    return copy?.finish() ?? (source.blob as Blob);
  };
  if (format.members) {
    const members = format.members(await whole(), options.encoding, reached)[Symbol.asyncIterator]();
    return { next: async () => (await members.next()).value ?? undefined };
  }

  const chunks = decompress(format, raw, reading);
  reading.closers.push(() => chunks.return(undefined).catch(ignore));
  const expanded = Cursor.over(chunks);
  if (await isTar(expanded)) {
    copy = undefined;
    const tar = new TarReader(expanded, options.encoding);
    return { next: () => tar.next(), verify: () => expanded.skip(Infinity) };
  }
  const members = [await loneFile(format, start, expanded, whole, reading)];
  return { next: async () => members.pop() };
}

async function* decompress(format: Format, input: Cursor, { options, limits }: Reading): AsyncGenerator<Bytes> {
  let size = 0;
  for await (const bytes of format.decompress?.(input) ?? []) {
    size += bytes.length;
    limits.checkExpanded(size);
    await breathe();
    options.signal?.throwIfAborted();
    yield bytes;
  }
}

/** A compressed file that holds no tar. Nothing states its size, so it is expanded once to count, and again to be read. */
async function loneFile(
  format: Format,
  start: Bytes,
  expanded: Cursor,
  whole: () => Promise<Blob>,
  reading: Reading,
): Promise<Member> {
  const { source, options, limits } = reading;
  // RFC 1952: a date at byte 4, and a name at byte 10 if that is the only optional field.
  const isGzip = format.name === 'gzip';
  const seconds = isGzip ? new DataView(start.buffer, start.byteOffset).getUint32(4, true) : 0;
  const storedName = isGzip && ((start[3] as number) & 12) === 8 ? readText(start, utf8Or(), 10) : '';
  const stem = source.name.replace(/\.(gz|bz2|xz|zst)$/i, '');
  const name = (stem === source.name ? storedName || stem : stem) || 'data';
  while ((await expanded.next()).length) {
    limits.checkEntry(name, expanded.position);
    limits.checkTotal(expanded.position, name);
  }
  const blob = await whole();
  const mtime = new Date(seconds * 1000 || ((blob as Partial<File>).lastModified ?? Date.now()));
  return {
    info: {
      name,
      type: 'file',
      size: expanded.position,
      mode: 0o644,
      mtime,
      uid: 0,
      gid: 0,
      uname: '',
      gname: '',
      linkname: '',
      pax: {},
    },
    fleeting: false,
    chunks: () => decompress(format, new Cursor(openBlob(blob, options.signal).pull), reading),
  };
}
