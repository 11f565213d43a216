import { readSlice } from '../bytes.js';
import type { Kept, SegmentRecord } from '../spool/records.js';
import { breathe } from '../waiting.js';

const isReadable = ({ blob, spans }: SegmentRecord): Promise<boolean> =>
  readSlice(blob, -1).then(
    () => blob.size === spans.reduce((sum, { length }) => sum + length, 0),
    () => false,
  );

/** Goes through a job's segments in the order they were written, and finds the latest attempt at each download. */
export async function replay(segments: SegmentRecord[]): Promise<Map<string, Kept>> {
  const files = new Map<string, Kept>();
  for (const segment of segments) {
    if (!(await isReadable(segment))) continue;
    let end = 0;
    for (const { file, offset, length } of segment.spans) {
      end += length;
      if (!file) continue;
      let kept = files.get(file.id);
      if (kept?.file.attempt !== file.attempt) kept = { file: { ...file, size: undefined }, length: 0, parts: [] };
      files.set(file.id, kept);
      if (offset !== kept.length || !file.attempt) continue;
      kept.file = file;
      kept.length += length;
      kept.parts.push({ segment, start: end - length, end });
    }
    await breathe();
  }
  return files;
}
