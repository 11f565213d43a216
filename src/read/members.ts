import { Cursor } from '../formats/cursor.js';
import { truncated } from '../formats/failures.js';
import type { Format, Member } from '../formats/format.js';
import { formatNameOf } from '../formats/signatures.js';
import { hasMagic, hasValidChecksum, isZero } from '../formats/tar/decode.js';
import { BLOCK } from '../formats/tar/header.js';
import { TarReader } from '../formats/tar/read.js';
import { type Bytes, KiB } from '../platform/bytes.js';
import { ignore, TarhaulError } from '../platform/errors.js';
import { load } from '../platform/load.js';
import { BlobBuilder } from './blob-builder.js';
import { decompress, loneFile } from './compressed.js';
import type { Reading } from './reading.js';
import type { Opened } from './source.js';
import type { ReadOptions } from './types.js';

/** An empty tar is zeros, padded to a record. A disk image starts with zeros too, but goes on for longer. */
const LONGEST_EMPTY_TAR = 64 * KiB;

/** Gives an archive's members one at a time, and `undefined` after the last. */
export interface Members {
  next(): Promise<Member | undefined>;
  /** For a compression, whose checksum comes last: reads on to it. */
  verify?(): Promise<unknown>;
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
