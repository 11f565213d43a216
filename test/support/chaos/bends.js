// Chooses what is wrong with the response to a Range. It never bends one so that no client could tell.
import { KiB } from '../content.js';

/** The most that a server with short ranges gives at once. */
const RANGE_CAP = 150 * KiB;

/** Without Content-Range, a client places a part by the length that it was told earlier, and by the overlap. */
function canTell(manner, file, version, range) {
  if (file.origin !== 'hidden') return true;
  if (manner === 'misplaced') return range.start > 0;
  if (manner === 'short') return range.start > 0 && file.length;
  // The rest of a new version, with status 200, looks like all of it.
  if (manner === 'mislabelled') return range.start > 0 && file.length && version.number === 0;
  return true;
}

/**
 * Gives a `bend` for `fileResponse` and its name, `bent`, or neither.
 * @param fault One of BAD_RANGES, for this response alone.
 */
export function chooseBend({ file, version, range, fault, random }) {
  const bent = fault ?? file.ranges;
  if (!range || bent === 'honoured' || !canTell(bent, file, version, range)) return {};
  const { start, end } = range;
  if (start >= end && ['misplaced', 'short'].includes(bent)) return {};
  const bends = {
    ignored: () => ({ ignored: true }),
    'both ends only': () => ({ needsBothEnds: true }),
    refused: () => ({ refused: true }),
    mislabelled: () => ({ status: 200 }),
    misplaced: () => ({ from: random.pick([random.below(end), Math.max(0, start - 1), Math.min(end - 1, start + 1)]) }),
    short: () => ({ longest: fault ? 1 + random.below(end - start) : RANGE_CAP }),
  };
  return { bent, bend: bends[bent]() };
}
