import { readSlice } from '../platform/chunks.js';
import { breathe } from '../platform/waiting.js';
import { persistently } from './failures.js';
import type { Kept, SegmentRecord } from './records.js';

export const isReadable = ({ blob, spans }: SegmentRecord): Promise<boolean> =>
  persistently(() => readSlice(blob, -1)).then(
    () => blob.size === spans.reduce((sum, { length }) => sum + length, 0),
    () => false,
  );

/** Goes through a job's segments in the order they were written, and finds the latest attempt at each download. */
export async function replay(segments: SegmentRecord[]): Promise<Map<string, Kept>> {
  const attempts = new Map<string, Kept>();
  for (const segment of segments) {
    let end = 0;
    for (const { file, offset = 0, length, checkpoint } of segment.spans) {
      end += length;
      if (!file) continue;
      const earlier = attempts.get(file.id);
      const { parts = [], checkpoints = [] } = earlier?.file.attempt === file.attempt ? earlier : {};
      if (file.attempt) parts.push({ segment, start: end - length, length, offset });
      if (checkpoint) checkpoints.push(checkpoint);
      attempts.set(file.id, { file, parts, checkpoints });
    }
    await breathe();
  }
  return new Map([...attempts].map(([id, kept]) => [id, tidied(kept)]));
}

/** In the file's order, with no byte twice, and complete only if no segment has been lost. */
function tidied({ file, parts: logged, checkpoints }: Kept): Kept {
  const parts: Kept['parts'] = [];
  let reached = 0;
  let length = 0;
  for (const part of logged.sort((a, b) => a.offset - b.offset)) {
    const repeated = Math.min(part.length, Math.max(0, reached - part.offset));
    const rest = part.length - repeated;
    parts.push({ ...part, start: part.start + repeated, length: rest, offset: part.offset + repeated });
    length += rest;
    reached = Math.max(reached, part.offset + part.length);
  }
  return { file: { ...file, size: file.size === length ? length : undefined }, parts, checkpoints };
}
