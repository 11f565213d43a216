// Finds the directory from the records at a zip's end (PKWARE APPNOTE 6.3.10, sections 4.3.14 to 4.3.16).

import { type Bytes, MiB } from '../../../platform/bytes.js';
import { corrupt, splitZip, truncated } from '../../failures.js';
import { CENTRAL_LENGTH, CENTRAL_SIGNATURE, centralLength, LOCAL_SIGNATURE, parseCentral } from './headers.js';
import { MAX_16, MAX_32, u16, u32, u64 } from './numbers.js';
import { overflowed } from './overflow.js';
import type { ReadAhead } from './read-ahead.js';

const END_SIGNATURE = 0x06054b50;
const ZIP64_END_SIGNATURE = 0x06064b50;
const LOCATOR_SIGNATURE = 0x07064b50;
/** Starts the first part of a split zip. */
const SPLIT_SIGNATURE = 0x08074b50;

const END_LENGTH = 22;
const ZIP64_END_LENGTH = 56;
/** The length that Zip64's record states leaves out its signature and that field itself. */
const ZIP64_END_UNCOUNTED = 12;
const LOCATOR_LENGTH = 20;
/** The records, the longest comment, and as much again of padding or of a program's signature. */
const TAIL = ZIP64_END_LENGTH + LOCATOR_LENGTH + END_LENGTH + 2 * MAX_16;
/** A tape, a disk's block or a buffer may pad a zip with zeros. A download that stopped in a file of full length has more. */
const MOST_PADDING = 64 * MiB;
/** Each costs a read, and a comment can be full of them. */
const MOST_CANDIDATES = 16;

/** Where the directory is in the source. */
export interface DirectoryPlace {
  start: number;
  end: number;
  /** It holds at least this many entries: without Zip64, the count wraps at 65,536. */
  count: number;
  /** To add to each entry's offset, where a program was put before the zip. */
  shift: number;
}

/** What the end records say. */
interface End {
  /** Where they start in the source. */
  position: number;
  /** Nothing follows their comment. */
  isLast: boolean;
  isZip64: boolean;
  disk: number;
  count: number;
  length: number;
  offset: number;
}

function findZip64End(tail: Bytes, locator: number): number | undefined {
  if (u32(tail, locator) !== LOCATOR_SIGNATURE) return undefined;
  for (let at = locator - ZIP64_END_LENGTH; at >= 0; at--) {
    if (u32(tail, at) === ZIP64_END_SIGNATURE && at + ZIP64_END_UNCOUNTED + u64(tail, at + 4) <= locator) return at;
  }
  return undefined;
}

function parseEnd(tail: Bytes, at: number, tailStart: number): End {
  const isLast = at + END_LENGTH + u16(tail, at + 20) === tail.length;
  const wide = findZip64End(tail, at - LOCATOR_LENGTH);
  const [disk, count, length, offset] =
    wide === undefined
      ? [u16(tail, at + 4), u16(tail, at + 10), u32(tail, at + 12), u32(tail, at + 16)]
      : [u32(tail, wide + 16), u64(tail, wide + 32), u64(tail, wide + 40), u64(tail, wide + 48)];
  return { position: tailStart + (wide ?? at), isLast, isZip64: wide !== undefined, disk, count, length, offset };
}

/** All that looks like an end, the likeliest first: a comment or a stored zip may hold the same signature. */
function candidates(tail: Bytes, tailStart: number): End[] {
  const ends: End[] = [];
  for (let at = tail.length - END_LENGTH; at >= 0 && ends.length < MOST_CANDIDATES; at--) {
    if (u32(tail, at) === END_SIGNATURE) ends.push(parseEnd(tail, at, tailStart));
  }
  return ends.sort((a, b) => Number(b.isLast) - Number(a.isLast) || Number(b.count > 0) - Number(a.count > 0));
}

const signatureAt = async (reader: ReadAhead, position: number): Promise<number> =>
  u32(await reader.read(position, 4), 0);

/** Not every tool that moves a directory moves the entries with it, so the first entry is looked for in both places. */
async function findShift(reader: ReadAhead, start: number, moved: number): Promise<number> {
  if (!moved) return 0;
  const length = centralLength(await reader.read(start, CENTRAL_LENGTH), 0);
  const { offset } = parseCentral(await reader.read(start, length), 0, 0);
  for (const shift of [moved, 0]) if ((await signatureAt(reader, offset + shift)) === LOCAL_SIGNATURE) return shift;
  // The last piece of a zip that was cut into pieces, as 7-Zip does.
  if (moved < 0 && (await signatureAt(reader, 0)) !== LOCAL_SIGNATURE) throw splitZip();
  return moved;
}

async function locate(reader: ReadAhead, end: End): Promise<DirectoryPlace | undefined> {
  const { position, count, length, offset } = end;
  if (!count && !length) return { start: position, end: position, count, shift: 0 };
  for (const start of [position - length, offset]) {
    if (start >= position || (await signatureAt(reader, start)) !== CENTRAL_SIGNATURE) continue;
    const shift = await findShift(reader, start, start - offset);
    if (!end.isZip64 && start - shift > MAX_32) throw overflowed();
    return { start, end: position, count, shift };
  }
  return undefined;
}

/** The ends within reach of the last byte that is not padding. */
async function findEnds(reader: ReadAhead, size: number): Promise<End[]> {
  for (let end = size; ; end -= MAX_16) {
    const tailStart = Math.max(0, end - TAIL);
    const tail = await reader.read(tailStart, end - tailStart);
    const ends = candidates(tail, tailStart);
    // An end record may itself end in zeros.
    const isPadded = !tail.subarray(-MAX_16 - END_LENGTH).some(Boolean);
    if (ends.length || !isPadded || !tailStart || size - end > MOST_PADDING) return ends;
  }
}

export async function findDirectory(reader: ReadAhead, size: number): Promise<DirectoryPlace> {
  const ends = await findEnds(reader, size);
  for (const end of ends) {
    if (end.disk && end.isLast) throw splitZip();
    const place = end.disk ? undefined : await locate(reader, end);
    if (!place) {
      if (end.isLast) throw corrupt('its directory is not where its end says');
      continue;
    }
    // In a zip that was cut short, this is the end of another zip that is stored in it.
    const isInner = !end.isLast && place.start > end.offset && (await signatureAt(reader, 0)) === LOCAL_SIGNATURE;
    if (!isInner) return place;
  }
  throw (await signatureAt(reader, 0)) === SPLIT_SIGNATURE ? splitZip() : truncated();
}
