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
const NTFS_FIELD = 0x000a;
const TIME_FIELD = 0x5455;
const OWNER_FIELD = 0x7875;
/** Microsoft's "growth hint" (section 4.6.10): a signature, and then bytes that mean nothing. */
const PADDING_FIELD = 0xa220;
const PADDING_SIGNATURE = 0xa028;

const UTF8_FLAG = 0x800;
const DESCRIPTOR_FLAG = 8;
export const STORED = 0;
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
  method: number;
  size: number;
  /** After deflate and encryption. */
  storedSize: number;
  crc: number;
  /** The CRC, and for deflate the stored size, follow the data. */
  hasDescriptor: boolean;
  /** It takes the room of a descriptor that it does not need, so that a zip's size does not depend on timing. */
  isPadded?: boolean;
  /** Its stored size may yet outgrow 32 bits. */
  isWide?: boolean;
  /** What encryption adds. */
  extension?: { flags: number; version: number; field: Bytes };
}

const hasWideSizes = ({ size, storedSize, isWide }: ZipEntry): boolean =>
  !!isWide || Math.max(size, storedSize) >= MAX_32;

/** Little-endian numbers of one width. A byte takes the low 8 bits of whatever it is given. */
const numbers =
  (width: number) =>
  (...values: number[]): Bytes =>
    Uint8Array.from(
      { length: width * values.length },
      (_, index) => (values[Math.floor(index / width)] as number) / 256 ** (index % width),
    );

export const u8 = /* @__PURE__ */ numbers(1);
export const u16 = /* @__PURE__ */ numbers(2);
const u32 = /* @__PURE__ */ numbers(4);
const u64 = /* @__PURE__ */ numbers(8);

export function extraField(id: number, ...values: Bytes[]): Bytes {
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

/** Readers disagree on the sign of Info-ZIP's 32 bits, so before 1970 and from 2038 on the time goes into NTFS's field. */
function timeField(seconds: number): Bytes {
  // Flag 1 says that the time of the last change follows.
  if (seconds >= 0 && seconds < 2 ** 31) return extraField(TIME_FIELD, u8(1), u32(seconds));
  // Tenths of microseconds since 1601, for the last change, the last access and the creation.
  const ticks = Math.max(0, Math.floor(seconds) + 11_644_473_600) * 1e7;
  return extraField(NTFS_FIELD, u32(0), extraField(1, u64(ticks, ticks, ticks)));
}

/** Zip64's field for what 32 bits cannot hold, and Info-ZIP's for the exact time and the owner. */
function extraFields(entry: ZipEntry, offset: number, central: boolean): Bytes {
  const { header, size, storedSize, isPadded, extension } = entry;
  const { mtime, uid, gid } = header;
  const wide = [...(hasWideSizes(entry) ? [size, storedSize] : []), ...(central && offset >= MAX_32 ? [offset] : [])];
  const fields = extension ? [extension.field] : [];
  if (wide.length) fields.unshift(extraField(ZIP64_FIELD, u64(...wide)));
  fields.push(timeField(mtime));
  // Version 1, then each id behind its length.
  if (uid || gid) fields.push(extraField(OWNER_FIELD, u8(1, 4), u32(uid), u8(4), u32(gid)));
  if (isPadded && !central) {
    // The field's own header and its signature take six bytes.
    fields.push(extraField(PADDING_FIELD, u16(PADDING_SIGNATURE), new Uint8Array(dataDescriptor(entry).length - 6)));
  }
  return concat(fields);
}

/** The fields that a local and a central header share, and the name and extra fields that end both. */
function sharedFields(entry: ZipEntry, offset: number, central: boolean): [fixed: Bytes, name: Bytes, extra: Bytes] {
  const { header, method, size, storedSize, crc, hasDescriptor, extension } = entry;
  const name = utf8(header.type === 'directory' ? `${header.name}/` : header.name);
  demand(name.length <= MAX_16, 'the name is too long for a zip.', header.name);
  const extra = extraFields(entry, offset, central);
  const isWide = hasWideSizes(entry);
  const version = extension?.version ?? (isWide || offset >= MAX_32 ? ZIP64_VERSION : PLAIN_VERSION);
  const flags = UTF8_FLAG | (hasDescriptor ? DESCRIPTOR_FLAG : 0) | (extension?.flags ?? 0);
  // The sizes stand in the local header too, or a reader that streams could not find a stored entry's end.
  const sizes = isWide ? u32(MAX_32, MAX_32) : u32(storedSize, size);
  const fixed = [u16(version, flags, method), dosTime(header.mtime), u32(crc), sizes];
  return [concat([...fixed, u16(name.length, extra.length)]), name, extra];
}

export function localHeader(entry: ZipEntry, offset: number): Bytes {
  // Where the stored size is still to come, both sizes are zero (section 4.4.4).
  const isOpen = entry.hasDescriptor && entry.method !== STORED;
  const stated = isOpen ? { ...entry, size: 0, storedSize: 0 } : entry;
  return concat([u32(LOCAL_HEADER), ...sharedFields(stated, offset, false)]);
}

export const dataDescriptor = (entry: ZipEntry): Bytes =>
  concat([u32(DATA_DESCRIPTOR, entry.crc), (hasWideSizes(entry) ? u64 : u32)(entry.storedSize, entry.size)]);

export function centralHeader(entry: ZipEntry, offset: number): Bytes {
  const { type, mode } = entry.header;
  const [fixed, name, extra] = sharedFields(entry, offset, true);
  const [commentLength, disk, internalAttributes] = [0, 0, 0];
  const attributes = u16(type === 'directory' ? DOS_DIRECTORY : 0, (FILE_TYPE_BITS[type] ?? 0) | mode);
  const place = [u16(commentLength, disk, internalAttributes), attributes, u32(Math.min(offset, MAX_32))];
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
