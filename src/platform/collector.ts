import { keepsDiscardedBlobs, startsWithLittleBlobRoom } from './browser-faults.js';
import { MiB } from './bytes.js';

/** How much garbage is worth a collection. */
const GARBAGE = 16 * MiB;
/** The ballast must outweigh the room that is left before the next collection, so it doubles until it does. */
const LEAST_BALLAST = 128 * MiB;
const MOST_BALLAST = 2000 * MiB;

let garbage = 0;
/** Prompts that no collection has followed yet. */
let unanswered = 0;
let registry: FinalizationRegistry<undefined> | undefined;

/**
 * Notes that this many bytes, in Blobs or chunks, have become garbage.
 *
 * A Blob holds Chromium's Blob memory until it is collected, and the collector does not see that memory: left alone,
 * it grows until writes fail. The collector does count array buffers, so a large one starts an incremental collection.
 * That ballast is never touched and is freed at once, so it takes no real memory.
 */
export function discarded(bytes: number): void {
  garbage += bytes;
  if (garbage < GARBAGE || !keepsDiscardedBlobs()) return;
  garbage = 0;
  registry ??= new FinalizationRegistry(() => {
    unanswered = 0;
  });
  registry.register({}, undefined);
  try {
    new ArrayBuffer(Math.min(MOST_BALLAST, LEAST_BALLAST * 2 ** unanswered++)).transfer(0);
  } catch {
    // No address space. The failed attempt has prompted a collection as well.
  }
}

/** Chromium puts off working out how much room Blobs may have, until it has to make one of a stream. */
export async function raiseBlobLimits(): Promise<void> {
  if (startsWithLittleBlobRoom()) await new Response(new ReadableStream({ start: (stream) => stream.close() })).blob();
}
