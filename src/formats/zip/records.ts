// The records of a zip, field by field (PKWARE APPNOTE 6.3.10, sections 4.3 to 4.5).

import type { Bytes } from '../../platform/bytes.js';
import { concat, utf8 } from '../../platform/bytes.js';
import { demand } from '../../platform/errors.js';
import type { EntryType, Header } from '../entry.js';

/** In a 32-bit field: the value is in the Zip64 record. */
export const MAX_32 = 0xffffffff;
const MAX_16 = 0xffff;

const LOCAL_HEADER = 0x04034b50;
const DATA_DESCRIPTOR = 0x08074b50;
const CENTRAL_HEADER = 0x02014b50;
const ZIP64_END = 0x06064b50;
const ZIP64_LOCATOR = 0x07064b50;
const END = 0x06054b50;

const ZIP64_FIELD = 1;
const TIME_FIELD = 0x5455;
const OWNER_FIELD = 0x7875;

const UTF8_FLAG = 0x800;
const DESCRIPTOR_FLAG = 8;
const STORED = 0;
const PLAIN_VERSION = 20;
const ZIP64_VERSION = 45;
const MADE_BY_UNIX = (3 << 8) | ZIP64_VERSION;
const DOS_DIRECTORY = 16;

export const FILE_TYPE_BITS: Partial<Record<EntryType, number>> = {
  file: 0o100000,
  directory: 0o40000,
  symlink: 0o120000,
};

/** What the records say of one entry. */
export interface ZipEntry {
  header: Header;
  /** Where its local header starts. */
  offset: number;
  size: number;
  crc: number;
  /** The CRC follows the content. */
  hasDescriptor: boolean;
}

/** Little-endian numbers of one width. A byte takes the low 8 bits of whatever it is given. */
const numbers =
  (width: number) =>
  (...values: number[]): Bytes =>
    Uint8Array.from(
      { length: width * values.length },
      (_, index) => (values[Math.floor(index / width)] as number) / 256 ** (index % width),
    );

const u8 = /* @__PURE__ */ numbers(1);
const u16 = /* @__PURE__ */ numbers(2);
const u32 = /* @__PURE__ */ numbers(4);
const u64 = /* @__PURE__ */ numbers(8);

function extraField(id: number, ...values: Bytes[]): Bytes {
  const data = concat(values);
  return concat([u16(id, data.length), data]);
}

/** MS-DOS time and date: local, in steps of two seconds, from 1980 to 2107. */
function dosTime(seconds: number): Bytes {
  const date = new Date(Math.min(Math.max(seconds * 1000, +new Date(1980, 0)), +new Date(2108, 0) - 1));
  const time = (date.getHours() << 11) | (date.getMinutes() << 5) | (date.getSeconds() >> 1);
  const day = ((date.getFullYear() - 1980) << 9) | ((date.getMonth() + 1) << 5) | date.getDate();
  return u16(time, day);
}

/** Zip64's field for what 32 bits cannot hold, and Info-ZIP's for the exact time and the owner. */
function extraFields({ header: { mtime, uid, gid }, size, offset }: ZipEntry, central: boolean): Bytes {
  const wide = [...(size >= MAX_32 ? [size, size] : []), ...(central && offset >= MAX_32 ? [offset] : [])];
  const fields: Bytes[] = [];
  if (wide.length) fields.push(extraField(ZIP64_FIELD, u64(...wide)));
  // Flag 1 says that the time of the last change follows.
  if (mtime >= 0 && mtime <= MAX_32) fields.push(extraField(TIME_FIELD, u8(1), u32(mtime)));
  // Version 1, then each id behind its length.
  if (uid || gid) fields.push(extraField(OWNER_FIELD, u8(1, 4), u32(uid), u8(4), u32(gid)));
  return concat(fields);
}

/** The fields that a local and a central header share, and the name and extra fields that end both. */
function sharedFields(entry: ZipEntry, central: boolean): [fixed: Bytes, name: Bytes, extra: Bytes] {
  const { header, size, offset, crc, hasDescriptor } = entry;
  const name = utf8(header.type === 'directory' ? `${header.name}/` : header.name);
  demand(name.length <= MAX_16, 'the name is too long for a zip.', header.name);
  const extra = extraFields(entry, central);
  const version = size >= MAX_32 || offset >= MAX_32 ? ZIP64_VERSION : PLAIN_VERSION;
  const flags = UTF8_FLAG | (hasDescriptor ? DESCRIPTOR_FLAG : 0);
  // The sizes stand in the local header too, or a reader that streams could not find a stored entry's end.
  const size32 = Math.min(size, MAX_32);
  const fixed = [u16(version, flags, STORED), dosTime(header.mtime), u32(crc, size32, size32)];
  return [concat([...fixed, u16(name.length, extra.length)]), name, extra];
}

export const localHeader = (entry: ZipEntry): Bytes => concat([u32(LOCAL_HEADER), ...sharedFields(entry, false)]);

export const dataDescriptor = ({ crc, size }: ZipEntry): Bytes =>
  concat([u32(DATA_DESCRIPTOR, crc), size >= MAX_32 ? u64(size, size) : u32(size, size)]);

export function centralHeader(entry: ZipEntry): Bytes {
  const { type, mode } = entry.header;
  const [fixed, name, extra] = sharedFields(entry, true);
  const [commentLength, disk, internalAttributes] = [0, 0, 0];
  const attributes = u16(type === 'directory' ? DOS_DIRECTORY : 0, (FILE_TYPE_BITS[type] ?? 0) | mode);
  const place = [u16(commentLength, disk, internalAttributes), attributes, u32(Math.min(entry.offset, MAX_32))];
  return concat([u32(CENTRAL_HEADER), u16(MADE_BY_UNIX), fixed, ...place, name, extra]);
}

/** For a central directory of `count` entries and `size` bytes, that starts at `offset`. There is one disk. */
export function endRecords(count: number, size: number, offset: number): Bytes {
  const [disk, disks, commentLength, zip64EndLength] = [0, 1, 0, 44];
  const count16 = Math.min(count, MAX_16);
  const place = u32(Math.min(size, MAX_32), Math.min(offset, MAX_32));
  const end = concat([u32(END), u16(disk, disk, count16, count16), place, u16(commentLength)]);
  if (count < MAX_16 && offset < MAX_32 && size < MAX_32) return end;
  const versions = u16(MADE_BY_UNIX, ZIP64_VERSION);
  const wideEnd = [u32(ZIP64_END), u64(zip64EndLength), versions, u32(disk, disk), u64(count, count, size, offset)];
  const locator = [u32(ZIP64_LOCATOR, disk), u64(offset + size), u32(disks)];
  return concat([...wideEnd, ...locator, end]);
}
