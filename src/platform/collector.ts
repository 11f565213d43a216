import { keepsDiscardedBlobs, startsWithLittleBlobRoom } from './browser-faults.js';
import { MiB } from './bytes.js';

/** How much garbage is worth a collection. */
const GARBAGE = 16 * MiB;
/**
 * The ballast must outweigh what may still be allocated before the next collection, so it doubles until it does.
 * Prompts must not follow each other closely: repeating them every 20 ms has let memory grow by 2 GiB.
 */
const LEAST_BALLAST = 512 * MiB;
const MOST_BALLAST = 2000 * MiB;
/** The longest wait for a collection. */
const PATIENCE_MS = 20;

let garbage = 0;
/** Prompts that no collection has followed yet. */
let unanswered = 0;
let wake: (() => void) | undefined;
let registry: FinalizationRegistry<undefined> | undefined;

/**
 * Notes that this many bytes, in Blobs or chunks, have become garbage.
 *
 * A Blob holds Chromium's Blob memory until it is collected, and the collector does not see that memory: left alone,
 * it grows until writes fail. The collector does count array buffers, so a large one starts an incremental collection.
 * That ballast is never touched and is freed at once, so it takes no real memory.
 *
 * Whoever makes garbage faster than it is collected should await the result.
 */
export async function discarded(bytes: number): Promise<void> {
  garbage += bytes;
  if (garbage < GARBAGE || !keepsDiscardedBlobs()) return;
  garbage = 0;
  registry ??= new FinalizationRegistry(() => {
    unanswered = 0;
    wake?.();
  });
  registry.register({}, undefined);
  try {
    new ArrayBuffer(Math.min(MOST_BALLAST, LEAST_BALLAST * 2 ** unanswered++)).transfer(0);
  } catch {
    // No address space. The failed attempt has prompted a collection as well.
  }
  // Not for ever: where prompts have no effect, a background tab's slow timers would set the pace.
  if (unanswered < 2 || unanswered > 5) return;
  await new Promise<void>((resolve) => {
    wake = resolve;
    setTimeout(resolve, PATIENCE_MS);
  });
}

/** A stored Blob holds its room in the quota until it is collected, in every browser. */
export function collectGarbage(): void {
  try {
    new ArrayBuffer(MOST_BALLAST);
  } catch {
    // As above.
  }
}

/** Chromium puts off working out how much room Blobs may have, until it has to make one of a stream. */
export async function raiseBlobLimits(): Promise<void> {
  if (startsWithLittleBlobRoom()) await new Response(new ReadableStream({ start: (stream) => stream.close() })).blob();
}
