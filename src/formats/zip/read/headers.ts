// An entry's two headers (PKWARE APPNOTE 6.3.10, sections 4.3.7, 4.3.12 and 4.5).

import type { Bytes } from '../../../platform/bytes.js';
import { corrupt } from '../../failures.js';
import { MAX_32, u8, u16, u32, u64 } from './numbers.js';

export const LOCAL_SIGNATURE = 0x04034b50;
export const CENTRAL_SIGNATURE = 0x02014b50;
/** Without the name and what follows it. */
export const LOCAL_LENGTH = 30;
export const CENTRAL_LENGTH = 46;

/** MS-DOS, which most tools on Windows name as their system. */
export const DOS_HOST = 0;

export const STORED = 0;
export const DEFLATE = 8;
export const DEFLATE64 = 9;

export const ZIP64_FIELD = 1;
const ENCRYPTED_FLAG = 1;
const DESCRIPTOR_FLAG = 8;

/** What both headers say. */
interface SharedFields {
  flags: number;
  method: number;
  dosTime: number;
  dosDate: number;
  crc: number;
  /** With what a cipher adds. */
  storedSize: number;
  size: number;
}

export interface LocalHeader extends SharedFields {
  /** With the name and the extra fields. */
  length: number;
}

export interface CentralHeader extends SharedFields {
  /** Its place in the directory. */
  index: number;
  /** The system that wrote it. */
  host: number;
  attributes: number;
  /** Where its local header is in the source. */
  offset: number;
  name: Bytes;
  extra: Bytes;
}

export const isEncrypted = ({ flags }: SharedFields): boolean => (flags & ENCRYPTED_FLAG) !== 0;
/** Whether the checksum and the sizes were written after the content. */
export const hasDescriptor = ({ flags }: SharedFields): boolean => (flags & DESCRIPTOR_FLAG) !== 0;

/** The data of the last field with this id. */
export function findField(fields: Bytes, id: number): Bytes | undefined {
  let found: Bytes | undefined;
  for (let at = 0; at + 4 <= fields.length; at += 4 + u16(fields, at + 2)) {
    if (u16(fields, at) === id) found = fields.subarray(at + 4, at + 4 + u16(fields, at + 2));
  }
  return found;
}

export const parseLocal = (bytes: Bytes): LocalHeader => ({
  flags: u16(bytes, 6),
  method: u16(bytes, 8),
  dosTime: u16(bytes, 10),
  dosDate: u16(bytes, 12),
  crc: u32(bytes, 14),
  storedSize: u32(bytes, 18),
  size: u32(bytes, 22),
  length: LOCAL_LENGTH + u16(bytes, 26) + u16(bytes, 28),
});

/** With the name, the extra fields and the comment. */
export const centralLength = (bytes: Bytes, at: number): number =>
  CENTRAL_LENGTH + u16(bytes, at + 28) + u16(bytes, at + 30) + u16(bytes, at + 32);

/** Zip64's field holds only the values that did not fit, in this order. */
function widen(header: CentralHeader): void {
  const field = findField(header.extra, ZIP64_FIELD);
  if (!field) return;
  let at = 0;
  for (const key of ['size', 'storedSize', 'offset'] as const) {
    if (header[key] !== MAX_32) continue;
    header[key] = u64(field, at);
    at += 8;
    if (at > field.length || !Number.isSafeInteger(header[key])) throw corrupt('a Zip64 field is invalid');
  }
}

export function parseCentral(bytes: Bytes, at: number, index: number): CentralHeader {
  const nameEnd = at + CENTRAL_LENGTH + u16(bytes, at + 28);
  const header = {
    index,
    host: u8(bytes, at + 5),
    flags: u16(bytes, at + 8),
    method: u16(bytes, at + 10),
    dosTime: u16(bytes, at + 12),
    dosDate: u16(bytes, at + 14),
    crc: u32(bytes, at + 16),
    storedSize: u32(bytes, at + 20),
    size: u32(bytes, at + 24),
    attributes: u32(bytes, at + 38),
    offset: u32(bytes, at + 42),
    name: bytes.subarray(at + CENTRAL_LENGTH, nameEnd),
    extra: bytes.subarray(nameEnd, nameEnd + u16(bytes, at + 30)),
  };
  if (header.size === MAX_32 || header.storedSize === MAX_32 || header.offset === MAX_32) widen(header);
  return header;
}

/** Flags may differ, as they do where a tool has rewritten only the directory. What describes the content may not. */
export function agree(local: LocalHeader, central: CentralHeader): boolean {
  if (local.method !== central.method) return false;
  if (hasDescriptor(local) || hasDescriptor(central)) return true;
  const same = (stated: number, value: number): boolean => stated === value || stated === 0 || stated === MAX_32;
  return same(local.crc, central.crc) && same(local.size, central.size) && same(local.storedSize, central.storedSize);
}
