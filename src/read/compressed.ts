import { Cursor } from '../formats/cursor.js';
import type { Format, Member } from '../formats/format.js';
import { COMPRESSED_ENDING } from '../formats/signatures.js';
import type { Bytes } from '../platform/bytes.js';
import { breathe } from '../platform/waiting.js';
import type { Reading } from './reading.js';
import { openBlob } from './source.js';

export async function* decompress(format: Format, input: Cursor, { options, limits }: Reading): AsyncGenerator<Bytes> {
  let size = 0;
  for await (const bytes of format.decompress?.(input, limits.mostExpanded) ?? []) {
    size += bytes.length;
    limits.checkExpanded(size);
    await breathe();
    options.signal?.throwIfAborted();
    yield bytes;
  }
}

/** A compressed file that holds no tar. Nothing states its size, so it is expanded once to count, and again to be read. */
export async function loneFile(
  format: Format,
  start: Bytes,
  expanded: Cursor,
  whole: () => Promise<Blob>,
  reading: Reading,
): Promise<Member> {
  const { source, options, limits } = reading;
  const stated = format.describe?.(start);
  const stem = source.name.replace(COMPRESSED_ENDING, '');
  const name = (stem === source.name ? stated?.name || stem : stem) || 'data';
  while ((await expanded.next()).length) {
    limits.checkEntry(name, expanded.position);
    limits.checkTotal(expanded.position, name);
  }
  const blob = await whole();
  const mtime = new Date(stated?.mtime || ((blob as Partial<File>).lastModified ?? Date.now()));
  return {
    info: {
      name,
      type: 'file',
      size: expanded.position,
      mode: 0o644,
      mtime,
      uid: 0,
      gid: 0,
      uname: '',
      gname: '',
      linkname: '',
      pax: {},
    },
    fleeting: false,
    chunks: () => decompress(format, new Cursor(openBlob(blob, options.signal).pull), reading),
  };
}
