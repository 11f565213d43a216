import type { Bytes } from '../../../platform/bytes.js';
import { crc32 } from '../../../platform/crc32.js';
import { decoderOf, utf8Or } from '../../names.js';
import { type CentralHeader, DOS_HOST, findField } from './headers.js';
import { u8, u32 } from './numbers.js';

const UTF8_FLAG = 0x800;
const UNICODE_PATH_FIELD = 0x7075;

/** Info-ZIP's second name, in UTF-8. Its checksum of the first shows whether another tool has renamed the entry since. */
function unicodePath({ name, extra }: CentralHeader): Bytes | undefined {
  const field = findField(extra, UNICODE_PATH_FIELD);
  const isCurrent = field && field.length > 5 && u8(field, 0) === 1 && u32(field, 1) === crc32(name);
  return isCurrent ? field.subarray(5) : undefined;
}

/** Gives a function that reads an entry's path. A folder's keeps its closing slash. */
export function pathReader(encoding: string | undefined): (header: CentralHeader) => string {
  const utf8 = decoderOf('utf-8');
  const unmarked = encoding ? decoderOf(encoding) : utf8Or(decoderOf('cp437'));
  return (header) => {
    const marked = header.flags & UTF8_FLAG ? header.name : unicodePath(header);
    const path = marked ? utf8(marked) : unmarked(header.name);
    // Windows PowerShell separates with backslashes. This is unzip's rule: elsewhere they can be part of a name.
    return header.host === DOS_HOST && !path.includes('/') ? path.replaceAll('\\', '/') : path;
  };
}
