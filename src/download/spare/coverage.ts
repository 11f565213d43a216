// Which bytes of a file are held or on their way.
import type { Exchange } from '../exchange.js';
import type { Target } from '../target.js';

export interface Stretch {
  start: number;
  end: number;
}

/** The first bytes from `from` on that lie in none of the stretches. */
export function firstHole(stretches: readonly Stretch[], from: number, length: number): Stretch | undefined {
  let start = from;
  for (const stretch of [...stretches].sort((a, b) => a.start - b.start)) {
    if (stretch.start > start && start < length) return { start, end: Math.min(stretch.start, length) };
    start = Math.max(start, stretch.end);
  }
  return start < length ? { start, end: length } : undefined;
}

/** Where the next of its bytes belongs that the body does not have from it yet, also in the middle of a write. */
export function positionOf({ merge, range }: Exchange, { body }: Target): number {
  if (!merge) return range?.start ?? 0;
  const { position, writingTo } = merge;
  if (writingTo <= position) return position;
  return firstHole(body.ranges, position, writingTo)?.start ?? writingTo;
}

/** What it would bring if it were read to its end. */
export function reachOf(exchange: Exchange, target: Target): Stretch {
  const length = target.version?.length ?? 0;
  const end = exchange.merge ? exchange.end : exchange.range?.end;
  return { start: positionOf(exchange, target), end: Math.min(length, end ?? length) };
}
