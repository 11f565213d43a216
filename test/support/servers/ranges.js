// Which bytes a server sends for a Range header, rightly or wrongly. RFC 9110, sections 13.1.5 and 14.

/** Gives `{ start, end, hasBothEnds }`, or nothing where the header is missing or invalid. */
export function parseRange(header, size) {
  const [, first, last] = /^bytes=(\d*)-(\d*)$/.exec(header ?? '') ?? [];
  if (!first) return last ? { start: Math.max(0, size - last), end: size, hasBothEnds: false } : undefined;
  if (last && +last < +first) return undefined;
  return { start: +first, end: last ? Math.min(size, +last + 1) : size, hasBothEnds: !!last };
}

function conditionHolds(condition, { etag, modified, ifRange = 'strict' }) {
  if (!condition || ifRange === 'ignored') return true;
  if (condition.startsWith('W/') && ifRange !== 'accepts weak') return false;
  return condition === etag || condition === modified;
}

/** The range that a correct server would send of `file`, or nothing if it would send all. See `fileResponse`. */
export function requestedRange(file, headers) {
  return conditionHolds(headers['if-range'], file) ? parseRange(headers.range, file.size) : undefined;
}

/**
 * What a faulty server makes of a range: `{ status, start, end }`, or nothing if it sends the whole file.
 * - `ignored` sends the whole file, and `needsBothEnds` does so for a range with an open end.
 * - `refused` gives a 416.
 * - `from` moves the start. `to` ends the range early, and `longest` caps its length.
 * - `status` replaces the 206.
 */
export function bendRange(range, bend = {}) {
  const { ignored, needsBothEnds, refused, from = range.start, to = Infinity, longest = Infinity, status = 206 } = bend;
  if (ignored || (needsBothEnds && !range.hasBothEnds)) return undefined;
  if (refused || from >= range.end) return { status: 416, start: 0, end: 0 };
  return { status, start: from, end: Math.min(range.end, to, from + longest) };
}
