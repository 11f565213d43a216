// How fast the network brings a file. Only the time spent waiting for it counts, so a slow page or reader never
// passes for a slow network.
import { FAST, SAMPLE_MS, SHORT_ANSWER } from '../tuning.js';

/** Of the recent past. */
export interface Speed {
  readonly bytes: number;
  readonly waited: number;
  /** When the page last had to wait for bytes. */
  readonly caughtUp: number;
}

export const NO_SPEED: Speed = { bytes: 0, waited: 0, caughtUp: 0 };

export function afterChunk(speed: Speed, length: number, waitedNow: number, now: number): Speed {
  const bytes = speed.bytes + length;
  const waited = speed.waited + waitedNow;
  const kept = Math.min(1, (2 * SAMPLE_MS) / waited, (FAST * SAMPLE_MS) / bytes);
  return { bytes: bytes * kept, waited: waited * kept, caughtUp: waitedNow ? now : speed.caughtUp };
}

/** How long one request takes for this many bytes. */
export const timeFor = (length: number, { bytes, waited }: Speed): number => (length * (waited || 1)) / bytes;

/** A first few bytes that came with the headers say nothing. */
export const isFast = ({ bytes, waited }: Speed): boolean => bytes >= SHORT_ANSWER && bytes > FAST * waited;
