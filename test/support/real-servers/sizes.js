// Sizes just past those at which the engine changes its ways. More bytes would only cost time.
import { MiB } from '../content.js';

/** A stream keeps a file of up to 16 MiB in memory until its end. It writes this one out while it comes. */
export const STREAMED = 17 * MiB;

/** More than the 32 MiB of one range, so that fetching it in ranges would show as a second request. */
export const OVER_A_RANGE = 36 * MiB;
