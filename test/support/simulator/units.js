// The engine is built with these in place of its own, so a file of "72 MiB" takes 72 kB and crosses the same thresholds.
export const KiB = 1;
export const MiB = 1024 * KiB;

export const SECOND = 1000;
