// Which bytes of a file are held or on their way.
import type { Exchange } from '../exchange.js';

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

/** Where its next byte belongs. */
export const positionOf = ({ merge, range }: Exchange): number => merge?.position ?? range?.start ?? 0;

/** What it would bring if it were read to its end. */
export function reachOf(exchange: Exchange, length: number): Stretch {
  const end = exchange.merge ? exchange.end : exchange.range?.end;
  return { start: positionOf(exchange), end: Math.min(length, end ?? length) };
}
