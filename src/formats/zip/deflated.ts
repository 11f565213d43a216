// Deflates a zip's entries: small ones side by side, and a large one in parallel tasks. Loaded on demand.

import type { Bytes } from '../../platform/bytes.js';
import { KiB, MiB } from '../../platform/bytes.js';
import { ignore } from '../../platform/errors.js';
import type { OutgoingEntry } from '../format.js';
import { deflate } from '../gzip/deflate.js';
import { isNoise } from '../gzip/noise.js';
import { Pool } from '../gzip/pool.js';
import type { ZipEntry } from './records.js';
import { MAX_32 } from './records.js';
import type { Packed } from './stored.js';
import { asStored } from './stored.js';

const DEFLATED = 8;
/** Up to this size an entry is deflated before its header is written, which then needs no descriptor. */
const WHOLE = 4 * MiB;
/** How much of such entries may be under way. */
const PENDING_BYTES = 16 * MiB;
const PENDING_ENTRIES = 64;

/** Noise grows by five bytes a block, and by a little more where a block is cut. */
const mostDeflated = (size: number): number => size + size / 1000 + KiB;

export async function* deflateAll(
  entries: AsyncIterable<OutgoingEntry>,
  signal: AbortSignal,
  level: number | undefined,
): AsyncGenerator<Packed> {
  const pool = new Pool(signal);
  const pending: { size: number; packed: Promise<Packed> }[] = [];
  const isFull = (): boolean =>
    pending.length >= PENDING_ENTRIES || pending.reduce((sum, { size }) => sum + size, 0) >= PENDING_BYTES;
  const next = (): Promise<Packed> => (pending.shift() as (typeof pending)[number]).packed;
  for await (const outgoing of entries) {
    const { size } = outgoing.header;
    if (size > WHOLE) {
      while (pending.length) yield await next();
      yield deflateStream(outgoing, pool, level);
      continue;
    }
    const chunks: Bytes[] = [];
    for await (const chunk of outgoing.content) chunks.push(chunk as Bytes);
    const packed = deflateWhole({ ...outgoing, content: chunks }, chunks, pool, level);
    packed.catch(ignore);
    pending.push({ size, packed });
    while (isFull()) yield await next();
  }
  while (pending.length) yield await next();
}

/** What would not shrink is stored. */
async function deflateWhole(outgoing: OutgoingEntry, chunks: Bytes[], pool: Pool, level?: number): Promise<Packed> {
  const { entry, data } = asStored(outgoing);
  const plain = { entry: { ...entry, isPadded: false }, data };
  if (!outgoing.header.size || level === 0 || chunks.every(isNoise)) return plain;
  const output: Bytes[] = [];
  for await (const chunk of deflate(chunks, pool, level)) output.push(chunk);
  const storedSize = output.reduce((sum, { length }) => sum + length, 0);
  return storedSize < entry.size ? { entry: { ...plain.entry, method: DEFLATED, storedSize }, data: output } : plain;
}

function deflateStream({ header, content, checksum }: OutgoingEntry, pool: Pool, level?: number): Packed {
  const { size } = header;
  const isWide = mostDeflated(size) >= MAX_32;
  const entry: ZipEntry = { header, method: DEFLATED, size, storedSize: 0, crc: 0, hasDescriptor: true, isWide };
  async function* data(): AsyncGenerator<Bytes> {
    for await (const chunk of deflate(content as AsyncIterable<Bytes>, pool, level, findSignature)) {
      entry.storedSize += chunk.length;
      yield chunk;
    }
    entry.crc = checksum() as number;
  }
  return { entry, data: data() };
}

const [P, K] = [0x50, 0x4b];
/** What follows "PK" in a local header, a descriptor and a central header. */
const SIGNATURE_ENDS = [0x0304, 0x0708, 0x0102];

/**
 * The place of the first thing that looks like a record of a zip, or -1. Some readers that stream find an entry's end by
 * looking for one, and would find those of a zip inside the zip.
 */
function findSignature(bytes: Uint8Array): number {
  for (let at = bytes.indexOf(P); at >= 0; at = bytes.indexOf(P, at + 1)) {
    if (bytes[at + 1] === K && SIGNATURE_ENDS.includes(((bytes[at + 2] ?? 0) << 8) | (bytes[at + 3] ?? 0))) return at;
  }
  return -1;
}
