import { type Bytes, concat, utf8 } from '../../platform/bytes.js';
import type { Header } from '../entry.js';
import { BLOCK, checksum, FIELDS, type Field, padding, TYPES } from './header.js';

type Values = Partial<Record<Field, string | number>>;

const NAME_LENGTH = 100;

const isAscii = (text: string): boolean => !/[\x80-\uffff]/.test(text);
const byteLength = (text: string): number => (isAscii(text) ? text.length : utf8(text).length);

/** A numeric field holds octal digits and a closing NUL. */
const fitsOctal = (field: Field, value: number): boolean => value >= 0 && value < 8 ** (FIELDS[field][1] - 1);

/** One ustar block, behind pax records or GNU long-name records for whatever does not fit in it. */
export function encodeHeader(header: Header, gnu: boolean): Bytes {
  const { type, name, ...rest } = header;
  const path = type === 'directory' ? `${name}/` : name;
  const magic = gnu ? 'ustar  ' : 'ustar\x0000';
  const split = splitPath(path, gnu);
  const blocks: Bytes[] = [];
  let records = '';

  const extend = (typeflag: string, content: string): void => {
    const bytes = utf8(content);
    const label = typeflag === 'x' ? 'PaxHeader' : '././@LongLink';
    const values = { name: label, mode: 0o644, uid: 0, gid: 0, size: bytes.length, mtime: 0, typeflag, magic };
    blocks.push(encodeBlock(values), bytes, new Uint8Array(padding(bytes.length)));
  };

  const linkFits = byteLength(header.linkname) <= NAME_LENGTH;
  if (gnu) {
    if (!linkFits) extend('K', `${header.linkname}\0`);
    if (!split) extend('L', `${path}\0`);
  } else {
    if (!split || !isAscii(path)) records += paxRecord('path', path);
    if (!linkFits || !isAscii(header.linkname)) records += paxRecord('linkpath', header.linkname);
    for (const field of ['size', 'mtime', 'uid', 'gid'] as const) {
      if (!fitsOctal(field, header[field]) || header[field] % 1) records += paxRecord(field, header[field]);
    }
  }
  // The GNU format has no record for a long owner name, but its readers know pax.
  for (const field of ['uname', 'gname'] as const) {
    if (byteLength(header[field]) > 31 || !(gnu || isAscii(header[field]))) records += paxRecord(field, header[field]);
  }
  if (records) extend('x', records);

  const block = encodeBlock({
    ...rest,
    ...(split ?? { name: shorten(path) }),
    typeflag: `${TYPES.indexOf(type)}`,
    magic,
  });
  return blocks.length ? concat([...blocks, block]) : block;
}

function encodeBlock(values: Values): Bytes {
  const block = new Uint8Array(BLOCK);
  for (const field in values) writeField(block, field as Field, values[field as Field]);
  writeField(block, 'checksum', `${checksum(block).toString(8).padStart(6, '0')}\0 `);
  return block;
}

function writeField(block: Bytes, field: Field, value: string | number = ''): void {
  const [offset, length] = FIELDS[field];
  if (typeof value === 'number' && !fitsOctal(field, value)) {
    // GNU base-256: big-endian two's complement, marked by the top bit.
    let rest = BigInt(Math.floor(value));
    for (let index = length - 1; index >= 0; index--, rest >>= 8n) {
      block[offset + index] = Number(rest & 255n) | (index ? 0 : 128);
    }
    return;
  }
  const text =
    typeof value === 'string'
      ? value
      : Math.floor(value)
          .toString(8)
          .padStart(length - 1, '0');
  if (!isAscii(text)) new TextEncoder().encodeInto(text, block.subarray(offset, offset + length));
  else
    for (let index = 0; index < text.length && index < length; index++) block[offset + index] = text.charCodeAt(index);
}

/** "<length> <key>=<value>\n", where the length counts its own digits too. */
function paxRecord(key: string, value: string | number): string {
  const text = ` ${key}=${value}\n`;
  const size = byteLength(text);
  return `${size + `${size + `${size}`.length}`.length}${text}`;
}

/** The name and prefix fields that hold `path`, if they can. The GNU format has no prefix field. */
function splitPath(path: string, gnu: boolean): Values | undefined {
  if (byteLength(path) <= NAME_LENGTH) return { name: path };
  for (let slash = path.indexOf('/'); !gnu && slash > 0 && slash <= 155; slash = path.indexOf('/', slash + 1)) {
    const prefix = path.slice(0, slash);
    const name = path.slice(slash + 1);
    if (name && byteLength(name) <= NAME_LENGTH && byteLength(prefix) <= 155) return { prefix, name };
  }
  return undefined;
}

/** A stand-in for tools that ignore long-name records: it differs from its neighbours' and keeps the extension. */
function shorten(path: string): string {
  let hash = 0x811c9dc5; // FNV-1a
  for (const byte of utf8(path)) hash = Math.imul(hash ^ byte, 0x01000193);
  const ending = `~${(hash >>> 0).toString(36)}${/(\.\w{1,10}){0,2}\/?$/.exec(path)?.[0]}`;
  const { read } = new TextEncoder().encodeInto(path, new Uint8Array(NAME_LENGTH - ending.length));
  return path.slice(0, read) + ending;
}
