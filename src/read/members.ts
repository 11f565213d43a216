import { Cursor } from '../formats/cursor.js';
import { splitZip, truncated } from '../formats/failures.js';
import type { Format, Member, Seekable } from '../formats/format.js';
import { COMPRESSED_ENDING, formatNameOf } from '../formats/signatures.js';
import { hasMagic, hasValidChecksum, isZero } from '../formats/tar/decode.js';
import { BLOCK } from '../formats/tar/header.js';
import { TarReader } from '../formats/tar/read.js';
import { type Bytes, KiB } from '../platform/bytes.js';
import { ignore, TarhaulError } from '../platform/errors.js';
import { load } from '../platform/load.js';
import { BlobBuilder } from './blob-builder.js';
import { decompress, loneFile } from './compressed.js';
import type { Reading } from './reading.js';
import { type Opened, openBlob } from './source.js';
import type { ReadOptions } from './types.js';
import {
  isDiscImage,
  isNamedAsPart,
  isSeekable,
  notAnArchive,
  notImported,
  notRead,
  zipBehind,
} from './unrecognised.js';

const IMPORTS = ['zip', 'bzip2', 'xz', 'lzma', 'zstd'];

/** An empty tar is zeros, padded to a record. A disk image starts with zeros too, but goes on for longer. */
const LONGEST_EMPTY_TAR = 64 * KiB;

/** Gives an archive's members one at a time, and `undefined` after the last. */
export interface Members {
  next(): Promise<Member | undefined>;
  /** For a compression, whose checksum comes last: reads on to it. */
  verify?(): Promise<unknown>;
}

/** Gives all of the source as a Blob. `check` is told its size as it grows. */
type Gather = (check?: (size: number) => void) => Promise<Blob>;

/** Two closing blocks, alone or padded to the record that tar writes by default. */
const USUAL_EMPTY_TARS = [2 * BLOCK, 20 * BLOCK];

/** The magic may also be there by chance: in another format, or in a text about mustard. */
const isDamagedHeader = (block: Bytes): boolean => hasMagic(block) && block.includes(0) && !formatNameOf(block);

/** @param isEmptyTar Whether this many zeros, and nothing else, are one. */
async function isTar(cursor: Cursor, isEmptyTar = (_length: number): boolean => true): Promise<boolean> {
  const block = await cursor.peek(BLOCK);
  if (block.length < BLOCK || !isZero(block)) return hasValidChecksum(block) || isDamagedHeader(block);
  const start = await cursor.peek(LONGEST_EMPTY_TAR + 1);
  return start.length <= LONGEST_EMPTY_TAR && start.length % BLOCK === 0 && isZero(start) && isEmptyTar(start.length);
}

/** A compressed file of zeros is an empty tar if its name says so. Without a name, its length must. */
function emptyTarTest(names: string[]): (length: number) => boolean {
  if (names.some((name) => /\.(tar(\.\w+)?|t[gbxl]z2?|tzst)$/i.test(name))) return () => true;
  const [own = '', stated] = names;
  return (length) => !stated && !COMPRESSED_ENDING.test(own) && USUAL_EMPTY_TARS.includes(length);
}

/** The format that has its signature at the start, if any has. */
async function findFormat(start: Bytes, { formats = [] }: ReadOptions): Promise<Format | undefined> {
  if (!start.length) throw truncated();
  const name = formatNameOf(start);
  if (!name) return undefined;
  if (name === 'gzip') return (await load('gzip', () => import('../formats/gzip/read.js'))).gzip;
  const format = formats.find((each) => each.name === name);
  if (format) return format;
  throw IMPORTS.includes(name) ? notImported(name) : notRead(name);
}

/** A container is read from its end, so a stream has to be gathered first. */
async function openContainer(format: Format, reading: Reading, whole: Gather): Promise<Members> {
  const { source, options, limits, reached } = reading;
  const gathered = async (): Promise<Opened> => {
    limits.checkExpanded(source.size ?? 0);
    return openBlob(await whole((size) => limits.checkExpanded(size)), options.signal);
  };
  const archive = (isSeekable(source) ? source : await gathered()) as Seekable;
  const { encoding, password, formats } = options;
  const members = format.members?.(archive, { encoding, password, formats, reached })[Symbol.asyncIterator]();
  return { next: async () => (await members?.next())?.value ?? undefined };
}

/** Opens a zip whose end may be missing, in which case the source is better described by `instead`. */
async function openDoubtful(members: Members, instead: TarhaulError): Promise<Members> {
  const first = [
    await members.next().catch((error: unknown) => {
      throw error instanceof TarhaulError && error.code === 'truncated' ? instead : error;
    }),
  ];
  return { next: async () => (first.length ? first.pop() : members.next()) };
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
  const whole: Gather = async (check) => {
    while (copy && (await raw.next()).length) check?.(raw.position);
    return copy?.finish() ?? (source.blob as Blob);
  };
  if (!format) {
    if (await isDiscImage(raw)) throw notRead('disc image (.iso)');
    const zip = await zipBehind(start, reading);
    return openDoubtful(await openContainer(zip, reading, whole), notAnArchive(start, reading));
  }
  if (format.members) {
    const members = await openContainer(format, reading, whole);
    return isNamedAsPart(source.name) ? openDoubtful(members, splitZip()) : members;
  }

  const chunks = decompress(format, raw, reading);
  reading.closers.push(() => chunks.return(undefined).catch(ignore));
  const expanded = Cursor.over(chunks);
  if (await isTar(expanded, emptyTarTest([source.name, format.describe?.(start).name ?? '']))) {
    copy = undefined;
    const tar = new TarReader(expanded, options.encoding);
    return { next: () => tar.next(), verify: () => expanded.skip(Infinity) };
  }
  const members = [await loneFile(format, start, expanded, whole, reading)];
  return { next: async () => members.pop() };
}
