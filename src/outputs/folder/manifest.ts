import { cleanPath } from '../../inputs/names.js';
import type { Contents } from '../../pipeline/contents.js';
import { escaped, MISSING_HEAD } from '../../pipeline/manifest.js';
import type { Bytes } from '../../platform/bytes.js';
import { MiB } from '../../platform/bytes.js';
import { ignore } from '../../platform/errors.js';
import type { Judge } from './directory.js';
import type { FileContext } from './file.js';
import { onDisk, writeFile } from './write.js';

/** A larger file of that name is not worth a look. */
const LARGEST = 64 * MiB;

const linesOf = (text: string): string[] => text.split('\n').filter(Boolean);

/** @param labels What this run's entries are called. */
export async function saveManifest(contents: Contents, labels: Set<string>, context: FileContext): Promise<void> {
  const { directory } = context;
  const missing = contents.manifest?.missing;
  if (missing && !contents.leftOut.length) {
    await directory.clear(contents.prefix + cleanPath(missing), judgeEarlier(new Uint8Array(), labels)).catch(ignore);
  }
  for (const { given, header, bytes } of contents.manifestFiles(false)) {
    const place = await onDisk(directory.place(header.name, judgeEarlier(bytes, labels)), given);
    try {
      if (!place.same) await writeFile(place, [bytes], context, given);
    } catch (error) {
      await place.vacate().catch(ignore);
      throw error;
    }
    contents.noteName(given, { ...header, name: place.path });
  }
}

/**
 * An earlier run's manifest may be replaced where this run's says all that it did, or has dealt with all that it missed.
 */
function judgeEarlier(bytes: Bytes, labels: Set<string>): Judge {
  return async (file) => {
    if (file.size > LARGEST) return 'other';
    const [earlier, now] = [await file.text(), new TextDecoder().decode(bytes)];
    if (earlier && earlier === now) return 'same';
    if (!earlier.startsWith(MISSING_HEAD)) {
      const lines = new Set(linesOf(now));
      return earlier.trim() && linesOf(earlier).every((line) => lines.has(line)) ? 'outdated' : 'other';
    }
    const names = new Set([...labels].map(escaped));
    const isDealtWith = (line: string): boolean =>
      [...line.matchAll(/: /g)].some(({ index }) => names.has(line.slice(0, index)));
    return linesOf(earlier.slice(MISSING_HEAD.length)).every(isDealtWith) ? 'outdated' : 'other';
  };
}
