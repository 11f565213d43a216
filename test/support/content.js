import { createCipheriv, createHash } from 'node:crypto';

/** A prime, so that bytes misplaced by any number of blocks or segments differ from the right ones. */
const PERIOD = 4_194_301;
const noise = createCipheriv('aes-128-ctr', Buffer.alloc(16), Buffer.alloc(16)).update(Buffer.alloc(PERIOD));

export const KiB = 1024;
export const MiB = 1024 * KiB;
export const GiB = 1024 * MiB;

/** Bytes `start` to `end` of the endless, incompressible file that is named `seed`. */
export function* contentChunks(seed, start, end, step = MiB) {
  const shift = createHash('md5').update(`${seed}`).digest().readUInt32BE();
  for (let offset = start; offset < end; ) {
    const from = (offset + shift) % PERIOD;
    const chunk = noise.subarray(from, from + Math.min(step, end - offset));
    offset += chunk.length;
    yield chunk;
  }
}

export const content = (seed, size) => Buffer.concat([...contentChunks(seed, 0, size)]);
