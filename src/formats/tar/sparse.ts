// GNU tar's sparse files, in its old format and in pax formats 0.0, 0.1 and 1.0 (GNU tar manual, "Sparse Formats").
import { type Bytes, MiB } from '../../platform/bytes.js';
import { corrupt } from '../failures.js';
import { type Extent, readExtents, readNumber } from './decode.js';
import { BLOCK } from './header.js';

export interface Sparse {
  /** The size with holes. */
  size: number;
  extents: Extent[];
  /** How much of the entry's stored size is taken by the map. */
  mapSize: number;
}

/** Reads the next block of metadata. */
type NextBlock = () => Promise<Bytes>;

const toCount = (text: string | undefined): number => (/^\d+$/.test(text ?? '') ? Number(text) : Number.NaN);

const inPairs = (numbers: number[]): Extent[] =>
  Array.from({ length: Math.ceil(numbers.length / 2) }, (_, index) => [
    numbers[2 * index] as number,
    numbers[2 * index + 1] ?? Number.NaN,
  ]);

export async function readOldSparse(header: Bytes, nextBlock: NextBlock): Promise<Sparse> {
  const extents = readExtents(header, 386, 4);
  for (let more = header[482]; more; ) {
    const block = await nextBlock();
    extents.push(...readExtents(block, 0, 21));
    more = block[504];
  }
  return { size: readNumber(header, 483, 12), extents, mapSize: 0 };
}

export async function readPaxSparse(records: [string, string][], nextBlock: NextBlock): Promise<Sparse | undefined> {
  const pax = new Map(records);
  const size = pax.get('GNU.sparse.realsize') ?? pax.get('GNU.sparse.size');
  if (size === undefined) return undefined;
  let numbers =
    pax.get('GNU.sparse.map')?.split(',').filter(Boolean) ??
    records.filter(([key]) => /^GNU\.sparse\.(offset|numbytes)$/.test(key)).map(([, value]) => value);
  let mapSize = 0;
  if (pax.get('GNU.sparse.major') === '1') {
    // The content starts with the number of extents and then their numbers, a line each.
    const lines = [''];
    while (lines.length < 2 || lines.length < 2 + 2 * toCount(lines[0])) {
      const last = lines.pop() as string;
      if (last.length > 20) throw corrupt('a sparse map is malformed');
      lines.push(...(last + String.fromCharCode(...(await nextBlock()))).split('\n'));
      mapSize += BLOCK;
    }
    numbers = lines.slice(1, 1 + 2 * toCount(lines[0]));
  }
  return { size: toCount(size), extents: inPairs(numbers.map(toCount)), mapSize };
}

/** @param stored The bytes of content that the archive holds for it. */
export function checkSparse({ size, extents }: Sparse, stored: number, name: string): void {
  let end = 0;
  let sum = 0;
  for (const [offset, length] of extents) {
    end = offset >= end && length >= 0 ? offset + length : Number.NaN;
    sum += length;
  }
  if (!(end <= size) || sum !== stored) throw corrupt('its sparse map does not fit its size', name);
}

/** @param data Gives the next so many stored bytes. */
export async function* expand(
  { size, extents }: Sparse,
  data: (length: number) => AsyncIterable<Bytes>,
): AsyncGenerator<Bytes> {
  let position = 0;
  for (const [offset, length] of [...extents, [size, 0] as Extent]) {
    for (; position < offset; position += MiB) yield new Uint8Array(Math.min(MiB, offset - position));
    yield* data(length);
    position = offset + length;
  }
}
