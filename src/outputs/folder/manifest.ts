import { escaped, MISSING_HEAD } from '../../pipeline/manifest.js';
import type { Bytes } from '../../platform/bytes.js';
import { MiB } from '../../platform/bytes.js';
import type { Judge } from './directory.js';

/** A larger file of that name is not worth a look. */
const LARGEST = 64 * MiB;

const linesOf = (text: string): string[] => text.split('\n').filter(Boolean);

/**
 * An earlier run's manifest may be replaced where this run's says all that it did, or has dealt with all that it missed.
 * @param labels What this run's entries are called.
 */
export function judgeEarlier(bytes: Bytes, labels: Set<string>): Judge {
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
