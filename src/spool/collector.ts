import { MiB } from '../bytes.js';

/** How much garbage is worth a collection. */
const GARBAGE = 16 * MiB;
/** Must be more than the room that the heap has left before its next collection. */
const BALLAST = 512 * MiB;

let garbage = 0;

/**
 * Notes that a temporary Blob is no longer needed.
 *
 * A Blob holds Chromium's Blob memory until it is collected, and the collector does not see that memory: left alone,
 * it grows until writes fail. The collector does count array buffers, so a large one starts an incremental collection.
 * The buffer is never touched and is freed at once, so it takes no real memory and does not raise the next threshold.
 */
export function discarded(bytes: number): void {
  garbage += bytes;
  if (garbage < GARBAGE) return;
  garbage = 0;
  try {
    new ArrayBuffer(BALLAST).transfer(0);
  } catch {
    // No address space, or no `transfer`. The failed attempt has prompted a collection as well.
  }
}
