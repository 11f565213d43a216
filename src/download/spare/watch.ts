// How long a connection is watched before others are added. On a busy device a fast one may start slowly, and closing
// that one throws away all that its buffers hold.

import { MiB } from '../../platform/bytes.js';
import type { Connection } from '../connection.js';

/** A connection that has brought less may only be starting, unless it has had this long. */
const STARTING = MiB;
const STARTING_MS = 1000;
/** For every MiB a second that it brings: the faster it is, the less there is to gain. */
const WATCH_MS = 60;
/** Where an answer takes less than this, distance is not what holds a connection back. */
const NEAR_MS = 40;
const NEAR_WATCH_MS = 1500;

/** The origins that have answered that soon, in any job of this page. */
const near = new Set<string | undefined>();

export function noteDistance(url: URL | undefined, { opened, answered }: Connection): void {
  if (answered && answered - opened < NEAR_MS) near.add(url?.origin);
}

export const isNear = (url: URL | undefined): boolean => near.has(url?.origin);

/**
 * Whether a connection has shown its real rate.
 * @param rate In bytes a millisecond.
 */
export function isSettled(url: URL | undefined, rate: number, bytes: number): boolean {
  const watch = bytes < STARTING ? STARTING_MS : (WATCH_MS * rate * 1000) / MiB;
  return bytes / rate >= Math.max(watch, isNear(url) ? NEAR_WATCH_MS : 0);
}
