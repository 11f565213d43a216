import { KiB } from '../../platform/bytes.js';

/** Judged one by one, so that some text among photos is noticed. */
const WINDOW = 64 * KiB;
/** Odd, so that records of a round size do not always show the same column. */
const STRIDE = 15;
/** How much likelier than in pure noise two bytes may be equal. JPEG and video stay below this. */
const EVENNESS = 1.35;
/** Repeats are looked for wherever this byte stands: any value but 0 would do. */
const ANCHOR = 0xa7;

/** Whether deflate would gain next to nothing: the byte values are evenly spread, and no stretches repeat. */
export function isNoise(bytes: Uint8Array): boolean {
  for (let offset = 0; offset < bytes.length; offset += WINDOW) {
    const window = bytes.subarray(Math.max(0, Math.min(offset, bytes.length - WINDOW)), offset + WINDOW);
    // What repeats does so for long, so every fourth window is enough to find it.
    if (!isEven(window) || (offset % (4 * WINDOW) === 0 && repeats(window))) return false;
  }
  return true;
}

function isEven(bytes: Uint8Array): boolean {
  const counts = new Uint16Array(256);
  let squares = 0;
  for (let index = 0; index < bytes.length; index += STRIDE) {
    const value = bytes[index] as number;
    counts[value] = (counts[value] as number) + 1;
  }
  for (const count of counts) squares += count * count;
  return squares * 256 < EVENNESS * (bytes.length / STRIDE) ** 2;
}

function repeats(bytes: Uint8Array): boolean {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const seen = new Set<number>();
  let anchors = 0;
  for (let at = bytes.indexOf(ANCHOR); at >= 0 && at + 5 <= bytes.length; at = bytes.indexOf(ANCHOR, at + 1)) {
    seen.add(view.getInt32(at + 1) >> 2);
    anchors++;
  }
  return seen.size <= anchors * 0.95;
}
