// How a server answers a Range, rightly or wrongly. It never bends one so that no client could tell.
import { KiB } from '../content.js';

/** The most that a server with short ranges gives at once. */
const RANGE_CAP = 150 * KiB;

function parseRange(header, size) {
  const [, first, last] = /^bytes=(\d*)-(\d*)$/.exec(header ?? '') ?? [];
  if (!first) return last ? { start: Math.max(0, size - last), end: size } : undefined;
  return { start: +first, end: last ? Math.min(size, +last + 1) : size, bothEnds: !!last };
}

/** Without Content-Range, a client places a part by the length that it was told earlier, and by the overlap. */
function canTell(manner, file, version, asked) {
  if (file.origin !== 'hidden') return true;
  if (manner === 'misplaced') return asked.start > 0;
  if (manner === 'short') return asked.start > 0 && file.length;
  // The rest of a new version, with status 200, looks like all of it.
  if (manner === 'mislabelled') return asked.start > 0 && file.length && version.number === 0;
  return true;
}

/**
 * The status and the bytes for a request. `bent` names what is wrong with them.
 * @param fault One of BAD_RANGES, for this answer alone.
 */
export function choosePart({ file, version, validators, headers, fault, random }) {
  const size = version.bytes.length;
  const whole = { status: 200, start: 0, end: size };
  const asked = parseRange(headers.range, size);
  if (!asked) return whole;
  const condition = file.ifRange && headers['if-range'];
  if (condition && (condition.startsWith('W/') || !Object.values(validators).includes(condition))) return whole;

  const wanted = fault ?? file.ranges;
  const bent = wanted !== 'honoured' && canTell(wanted, file, version, asked) ? wanted : undefined;
  if (bent === 'ignored' || (bent === 'both ends only' && !asked.bothEnds)) return { ...whole, bent };
  const { start, end } = asked;
  if (bent === 'refused' || start >= end) return { status: 416, start: 0, end: 0, range: `bytes */${size}`, bent };

  const part = (status, from, to) => ({ status, start: from, end: to, range: `bytes ${from}-${to - 1}/${size}` });
  if (bent === 'mislabelled') return { ...part(200, start, end), bent };
  if (bent === 'misplaced') {
    const from = random.pick([random.below(end), Math.max(0, start - 1), Math.min(end - 1, start + 1)]);
    return { ...part(206, from, end), bent };
  }
  if (bent === 'short') {
    const most = fault ? 1 + random.below(end - start) : RANGE_CAP;
    return { ...part(206, start, Math.min(end, start + most)), bent };
  }
  return part(206, start, end);
}
