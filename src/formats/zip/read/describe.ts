import type { Bytes } from '../../../platform/bytes.js';
import type { EntryInfo, EntryType } from '../../entry.js';
import { withoutClosingSlashes } from '../../names.js';
import { type CentralHeader, DOS_HOST, findField } from './headers.js';
import { pathReader } from './names.js';
import { u8, u16, u32 } from './numbers.js';
import { modified, OLD_UNIX_FIELDS } from './times.js';

const OWNER_FIELD = 0x7875;
const SHORT_OWNER_FIELD = 0x7855;

const DOS_DIRECTORY = 0x10;
const TYPE_BITS = 0o170000;
const DIRECTORY_BITS = 0o40000;
const SYMLINK_BITS = 0o120000;
const PERMISSION_BITS = 0o7777;
const OWNER_READS = 0o400;
const OWNER_WRITES = 0o200;

function owner(extra: Bytes): [uid: number, gid: number] {
  const field = findField(extra, OWNER_FIELD);
  if (field && field.length > 2) {
    // A version, then each id behind its length.
    const id = (at: number): number => u32(field.subarray(at + 1, at + 1 + u8(field, at)), 0);
    return [id(1), id(2 + u8(field, 1))];
  }
  const short = findField(extra, SHORT_OWNER_FIELD);
  if (short && short.length >= 4) return [u16(short, 0), u16(short, 2)];
  for (const id of OLD_UNIX_FIELDS) {
    const old = findField(extra, id);
    if (old && old.length >= 12) return [u16(old, 8), u16(old, 10)];
  }
  return [0, 0];
}

function typeOf({ host, attributes }: CentralHeader, path: string): EntryType {
  const bits = (attributes >>> 16) & TYPE_BITS;
  const isDosDirectory = host === DOS_HOST && (attributes & DOS_DIRECTORY) !== 0;
  if (bits === DIRECTORY_BITS || isDosDirectory || path.endsWith('/')) return 'directory';
  return bits === SYMLINK_BITS ? 'symlink' : 'file';
}

/** Windows keeps attributes of its own in these bits, such as OneDrive's "pinned". None lets the owner read or write. */
function unixPermissions({ attributes }: CentralHeader): number {
  const mode = attributes >>> 16;
  const isMode = mode & (OWNER_READS | OWNER_WRITES) || (mode & TYPE_BITS) === DIRECTORY_BITS;
  return isMode ? mode & PERMISSION_BITS : 0;
}

/** Gives a function that tells what a header says of its entry. A symlink's target is not in there. */
export function describer(encoding: string | undefined): (header: CentralHeader) => EntryInfo {
  const pathOf = pathReader(encoding);
  return (header) => {
    const path = pathOf(header);
    const type = typeOf(header, path);
    const [uid, gid] = owner(header.extra);
    return {
      name: withoutClosingSlashes(path),
      type,
      size: type === 'file' ? header.size : 0,
      mode: unixPermissions(header) || (type === 'directory' ? 0o755 : 0o644),
      mtime: modified(header),
      uid,
      gid,
      uname: '',
      gname: '',
      linkname: '',
      pax: {},
    };
  };
}
