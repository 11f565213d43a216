// Where in its file an answer's body belongs.
import { type Answer, contentLength, isEncoded } from './response.js';
import { overlapFor, type Version } from './version.js';

/** The bytes from `start` up to, and not including, `end`. Without an end, all the rest. */
export interface ByteRange {
  start: number;
  end?: number;
}

/** Without an `end`, the body is the whole file. */
export interface Place extends ByteRange {
  /** The whole file's length. */
  total?: number;
  /** The server has said so, or the answer stops there short of what was asked. */
  showsTotal?: boolean;
}

export const rangeHeader = ({ start, end }: ByteRange): string => `bytes=${start}-${end === undefined ? '' : end - 1}`;

/** Gives `undefined` where the place is not certain. The status says little: servers send parts as 200, too. */
export function placeOf(answer: Answer, asked: ByteRange | undefined, known: Version | undefined): Place | undefined {
  const length = contentLength(answer);
  const label = answer.headers.get('content-range') ?? '';
  // APIs count other things, as in "items 0-24/319".
  if (/^bytes/i.test(label)) return labelledPlace(answer, label, asked);
  // Without a label, the answer to a first range is only the whole file if it has another length.
  const ignoresFirstRange = !known && length !== undefined && length !== asked?.end;
  if (!asked || ignoresFirstRange) return answer.status === 206 ? undefined : { start: 0, total: length };
  const total = known?.length;
  if (!known || total === undefined || length === undefined) return undefined;
  if (length === total) return { start: 0, total };
  // Another origin hides Content-Range. The length then suggests the place, and the overlap confirms it.
  const end = asked.start + length;
  const fits = end === total || (end === asked.end && end < total);
  const showsTotal = end === total && end !== asked.end;
  return fits && overlapFor(known) && !isEncoded(answer) ? { start: asked.start, end, total, showsTotal } : undefined;
}

function labelledPlace(answer: Answer, label: string, asked: ByteRange | undefined): Place | undefined {
  const [, first, last, size] = /^bytes[ =:]*(\d+)-(\d+)\/(\d+|\*)$/i.exec(label) ?? [];
  const length = contentLength(answer);
  if (!size) {
    // A label that nobody asked for may be sloppy, so long as it tells of no other length.
    const isWhole = !asked && answer.status === 200 && length !== undefined && label.endsWith(`/${length}`);
    return isWhole ? { start: 0, total: length } : undefined;
  }
  const [start, end, total] = [Number(first), Number(last) + 1, size === '*' ? undefined : Number(size)];
  const isWhole = length === undefined ? start === 0 && end === total : length === total;
  if (isWhole) return { start: 0, total };
  const fits = total !== undefined && start < end && end <= total && (length ?? end - start) === end - start;
  return fits && !isEncoded(answer) ? { start, end, total, showsTotal: true } : undefined;
}
