// Which bytes of a file are missing, who is bringing them, and how to ask for them.
import type { ByteRange } from '../answers/place.js';
import { canContinue, overlapFor } from '../answers/version.js';
import { HEAD } from '../names/fit-name.js';
import type { File, Request, Stretch, World } from './types.js';

/** The lowest missing byte. */
export const frontOf = ({ held }: File): number => held[0]?.end ?? 0;

/** What the server has announced, which from another origin may be too little. */
export const lengthOf = ({ version }: File): number => version?.length ?? Infinity;

/** How much more a request would bring if it were read to its end. */
export function leftOf(file: File, { position, reach }: Request): number {
  const left = Math.min(reach, lengthOf(file)) - position;
  // With more bytes than were announced, the file came in an encoding that was hidden.
  return left < 0 ? Infinity : left;
}

export const stretchOf = ({ position, reach }: Request): Stretch => ({ start: position, end: reach });

/** The first bytes from `from` on that are neither held nor among `others`. Only a proved length ends the file. */
export function gapFrom(file: File, from: number, others: readonly Stretch[] = []): Stretch | undefined {
  const length = file.version?.exact ? lengthOf(file) : Infinity;
  let start = from;
  for (const next of [...file.held, ...others].sort((a, b) => a.start - b.start)) {
    if (next.start > start && start < length) return { start, end: Math.min(next.start, length) };
    start = Math.max(start, next.end);
  }
  return start < length ? { start, end: length } : undefined;
}

/** Whether its next bytes are held already. */
export const isOvertaken = ({ held }: File, { position }: Request): boolean =>
  held.some(({ start, end }) => start <= position && position < end);

/** Whether the lowest missing byte is on its way. */
export const isUnderWay = (file: File): boolean => file.requests.some(({ position }) => position <= frontOf(file));

/** Whether a range might be an encoding's bytes, which only a check against the file's first bytes can rule out. */
export const mayStayEncoded = ({ version }: File, world: World): boolean =>
  world.leavesRangesEncoded && !!version?.foreign && !version.exact;

/** Whether an answer to a range could be read as bytes of the file. */
export function readsRanges(file: File, world: World): boolean {
  if (!world.takesRanges) return false;
  return !mayStayEncoded(file, world) || (frontOf(file) >= HEAD && (file.found.decoded ?? 'yes') === 'yes');
}

/** Whether it could also be proved to belong with the bytes that are held. */
export const continuesByRange = (file: File, world: World): boolean =>
  !!file.version &&
  canContinue(file.version, world.hashed) &&
  frontOf(file) <= lengthOf(file) &&
  readsRanges(file, world);

/** What to ask for to fill a gap, with the overlap at both ends. `undefined` where only a plain request will do. */
export function rangeFor(gap: Stretch, file: File, world: World): ByteRange | undefined {
  const { version } = file;
  if (!version || !continuesByRange(file, world)) return undefined;
  const length = lengthOf(file);
  const overlap = overlapFor(version);
  // No range can start at the end, so a file that only lacks its closing word is asked for its last byte again.
  const start = Math.max(0, Math.min(gap.start - overlap, length - 1));
  if (gap.end + overlap < length) return { start, end: gap.end + overlap };
  if (!start) return undefined;
  if (!file.bothEnds || length === Infinity) return { start };
  // Where Content-Range is hidden, only asking for a byte too many shows where the file ends.
  return { start, end: version.foreign ? length + 1 : length };
}
