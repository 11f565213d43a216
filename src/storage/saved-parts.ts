// Reads which parts a job has saved. part-log.ts writes that.

import { numbered } from '../inputs/names.js';
import type { JobRecord, PartRecord, PartsRecord, SegmentRecord } from './records.js';
import { readUnloadNote } from './unload-note.js';

export const partName = (fileName: string, number: number): string => numbered(fileName, `-${number}`);

/** @param segments Only needed for a job whose record has no `parts`. */
function partsOf({ id, parts }: JobRecord, segments: SegmentRecord[]): PartsRecord {
  if (!parts) {
    const sets = segments.flatMap(({ part }) => part?.set ?? []);
    const set = sets.at(-1) ?? '';
    return { set, saved: sets.filter((each) => each === set).length };
  }
  const atUnload = readUnloadNote(id) as PartsRecord | undefined;
  return atUnload && atUnload.run === parts.run && atUnload.saved > parts.saved ? atUnload : parts;
}

export function savedPartNames(job: JobRecord, segments: SegmentRecord[]): string[] {
  const { set, saved } = partsOf(job, segments);
  // A set begins with its file name.
  return Array.from({ length: saved }, (_, index) => partName(JSON.parse(set)[0], index + 1));
}

/** The parts that count as saved, from the first up to any whose record is lost. It brings `job.parts` up to date. */
export function recallParts(job: JobRecord, segments: SegmentRecord[]): PartRecord[] {
  const { set, saved } = partsOf(job, segments);
  const noted: (PartRecord | undefined)[] = segments.flatMap(({ part }) => (part?.set === set ? part : []));
  for (const { numberedPart } of segments) if (numberedPart?.set === set) noted[numberedPart.number - 1] = numberedPart;
  const parts: PartRecord[] = [];
  for (const part of noted.slice(0, saved)) {
    if (!part) break;
    parts.push(part);
  }
  job.parts = { set, saved: parts.length };
  return parts;
}
