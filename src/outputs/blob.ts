import type { Part } from '../platform/bytes.js';
import { isBytes, KiB, MiB } from '../platform/bytes.js';
import { Body } from '../storage/body.js';
import { proveReadable } from '../storage/failures.js';
import type { Archive, Delivery } from './output.js';

/** The headers between two stored bodies are too few bytes to be worth a place in a segment. */
const KEEP = 4 * KiB;
/** An archive of small files that is no larger than this is done before a write to storage would be. */
const KEEP_FIRST = 16 * MiB;

export async function toBlob(archive: Archive): Promise<Delivery<Blob>> {
  const [parts] = await Promise.all([gather(archive), archive.openStorage()]);
  const blob = new Blob(parts, { type: archive.type() });
  // Now, while a failure still leaves the records for a resume. The job does so again after they have gone.
  await proveReadable(blob);
  return { value: blob, blob };
}

/** Blobs are joined by reference, and the loose bytes between them go through the spool. */
async function gather(archive: Archive): Promise<Part[]> {
  const sections: (Body | Blob)[] = [];
  let loose: Body | undefined;
  for await (const part of archive.parts({ content: 'references', early: false })) {
    if (!isBytes(part)) {
      sections.push(part);
      loose = undefined;
      continue;
    }
    if (!loose) {
      loose = new Body(archive.spool, { keep: sections.length ? KEEP : KEEP_FIRST });
      sections.push(loose);
    }
    await loose.write(part, loose.end, true);
  }
  const parts: Part[] = [];
  for (const section of sections)
    for (const part of section instanceof Body ? await section.takeAll() : [section]) parts.push(part);
  return parts;
}
