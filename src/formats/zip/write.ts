// PKWARE APPNOTE 6.3.10, sections 4.3 to 4.5. Entries are stored, so an archive's size is known before it is made.
import { type Bytes, concat, utf8 } from '../../platform/bytes.js';
import { crc32 } from '../../platform/crc32.js';
import { demand } from '../../platform/errors.js';
import type { ArchiveWriter, Header } from '../tar/header.js';

/** In a 32-bit field: the value is in the Zip64 record. */
const MAX_32 = 0xffffffff;
const MAX_16 = 0xffff;
const UTF8_FLAG = 0x800;
/** The CRC follows the content. */
const DESCRIPTOR_FLAG = 8;
const MADE_BY_UNIX = (3 << 8) | 45;
const FILE_TYPE_BITS: Partial<Record<Header['type'], number>> = {
  file: 0o100000,
  directory: 0o40000,
  symlink: 0o120000,
};

/** Little-endian numbers; `widths` holds a digit for each, its size in bytes. */
function pack(widths: string, ...values: number[]): Bytes {
  const bytes = new Uint8Array(8 * values.length);
  let length = 0;
  for (const [index, value] of values.entries()) {
    const end = length + Number(widths[index]);
    for (let rest = value; length < end; rest /= 256) bytes[length++] = rest;
  }
  return bytes.slice(0, length);
}

/** MS-DOS date and time: local, in steps of two seconds, from 1980 to 2107. */
function dosTime(seconds: number): number {
  const date = new Date(Math.min(Math.max(seconds * 1000, +new Date(1980, 0)), +new Date(2108, 0) - 1));
  const day = ((date.getFullYear() - 1980) << 9) | ((date.getMonth() + 1) << 5) | date.getDate();
  return day * 65536 + ((date.getHours() << 11) | (date.getMinutes() << 5) | (date.getSeconds() >> 1));
}

/** Info-ZIP's extra fields for the exact time and the owner. */
function unixFields({ mtime, uid, gid }: Header): Bytes {
  const time = mtime >= 0 && mtime <= MAX_32 ? [pack('2214', 0x5455, 5, 1, mtime)] : [];
  return concat(uid || gid ? [...time, pack('2211414', 0x7875, 11, 1, 4, uid, 4, gid)] : time);
}

const zip64Field = (values: number[]): Bytes =>
  values.length ? pack('22888', 1, 8 * values.length, ...values) : new Uint8Array();

export class ZipWriter implements ArchiveWriter {
  readonly type = 'application/zip';
  /** The central directory so far. */
  readonly #directory: Bytes[] = [];
  #offset = 0;
  #start = 0;
  #crc = 0;

  holds(type: Header['type']): boolean {
    return type in FILE_TYPE_BITS;
  }

  open(header: Header): Bytes {
    // A symlink's target is its content.
    const target = utf8(header.linkname);
    this.#crc = crc32(target);
    this.#start = this.#offset;
    const local = concat([this.#record(header, false), target]);
    this.#offset += local.length + header.size;
    return local;
  }

  see(bytes: Bytes): void {
    this.#crc = crc32(bytes, this.#crc);
  }

  close(header: Header): Bytes {
    const { size } = header;
    this.#directory.push(this.#record(header, true));
    const descriptor = size
      ? pack(size >= MAX_32 ? '4488' : '4444', 0x08074b50, this.#crc, size, size)
      : new Uint8Array();
    this.#offset += descriptor.length;
    return descriptor;
  }

  *end(): Generator<Bytes> {
    const count = this.#directory.length;
    const start = this.#offset;
    const size = this.#directory.reduce((sum, { length }) => sum + length, 0);
    for (let index = 0; index < count; index += 4096) yield concat(this.#directory.slice(index, index + 4096));
    if (count >= MAX_16 || start >= MAX_32 || size >= MAX_32) {
      yield pack('4822448888', 0x06064b50, 44, MADE_BY_UNIX, 45, 0, 0, count, count, size, start);
      yield pack('4484', 0x07064b50, 0, start + size, 1);
    }
    const count16 = Math.min(count, MAX_16);
    yield pack('42222442', 0x06054b50, 0, 0, count16, count16, Math.min(size, MAX_32), Math.min(start, MAX_32), 0);
  }

  /** An entry's local header, or its record in the central directory. */
  #record(header: Header, central: boolean): Bytes {
    const { type, mode } = header;
    const name = utf8(type === 'directory' ? `${header.name}/` : header.name);
    demand(name.length <= MAX_16, 'the name is too long for a zip.', header.name);
    const size = header.size + utf8(header.linkname).length;
    const wide = [...(size >= MAX_32 ? [size, size] : []), ...(central && this.#start >= MAX_32 ? [this.#start] : [])];
    const extra = concat([zip64Field(wide), unixFields(header)]);
    const version = size >= MAX_32 || this.#start >= MAX_32 ? 45 : 20;
    const flags = UTF8_FLAG | (header.size ? DESCRIPTOR_FLAG : 0);
    // The sizes stand in the local header too, or a reader that streams could not find a stored entry's end.
    const size32 = Math.min(size, MAX_32);
    const shared = pack(
      '222444422',
      version,
      flags,
      0,
      dosTime(header.mtime),
      this.#crc,
      size32,
      size32,
      name.length,
      extra.length,
    );
    if (!central) return concat([pack('4', 0x04034b50), shared, name, extra]);
    const attributes = ((FILE_TYPE_BITS[type] ?? 0) | mode) * 65536 + (type === 'directory' ? 16 : 0);
    const place = pack('22244', 0, 0, 0, attributes, Math.min(this.#start, MAX_32));
    return concat([pack('42', 0x02014b50, MADE_BY_UNIX), shared, place, name, extra]);
  }
}
