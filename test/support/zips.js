import { readFileSync } from 'node:fs';
import { content, KiB, MiB } from './content.js';
import { python, scratch } from './judge.js';

/** The signature of a header in the directory. */
export const CENTRAL = 'PK\x01\x02';

export const SMALL_FILES = { text: 'text '.repeat(200), noise: content('noise', 99), empty: '' };

/** A file for each way of reading: in one step, as a stream from a shared read, and from a range of its own. */
export const ZIP_FILES = {
  ...SMALL_FILES,
  'in/medium': content('medium', 100 * KiB).toString('hex'),
  large: Buffer.concat([content('large', MiB + 7), Buffer.alloc(MiB)]),
};

/** The zip that these lines of Python write to `z`. */
export function byPython(lines) {
  const path = `${scratch()}/out.zip`;
  python(`import struct, sys, zlib\nfrom zipfile import *\nz = ZipFile(sys.argv[1], 'w')\n${lines}\nz.close()`, path);
  return readFileSync(path);
}

/** Counts the slices that are taken from it, as a server would count ranges. */
export class CountingBlob extends Blob {
  reads = 0;
  bytesRead = 0;

  slice(start, end) {
    const slice = super.slice(start, end);
    this.reads++;
    this.bytesRead += slice.size;
    return slice;
  }
}
