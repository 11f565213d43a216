import { isBytes, KiB, MiB, type Part } from '../platform/bytes.js';
import { Body } from '../storage/body.js';
import { proveReadable } from '../storage/failures.js';
import type { Spool } from '../storage/spool.js';
import type { Archive, Delivery } from './output.js';

/** The headers between two stored bodies are too few bytes to be worth a place in a segment. */
const KEEP = 4 * KiB;
/** An archive of small files that is no larger than this is done before a write to storage would be. */
const KEEP_FIRST = 16 * MiB;

export async function toBlob({ job, writer, parts }: Archive): Promise<Delivery<Blob>> {
  const { scratch } = job.storage;
  // A store that was asked for and cannot be used fails the job, even if it would not be needed.
  const opened = job.openJournal().then(() => job.storage.downloads.store());
  const [gathered] = await Promise.all([gather(parts('blob'), scratch), opened]);
  const resolved = await Promise.all(gathered.map((part) => (isBytes(part) ? part : part())));
  const blob = new Blob(resolved, { type: writer.type });
  // Now, while a failure still leaves the records for a resume. The job does so again after they have gone.
  await proveReadable(blob);
  return { value: blob, blob };
}

/** References stay as they are, and the loose bytes between them go through the spool. */
async function gather(parts: AsyncIterable<Part>, spool: Spool): Promise<Part[]> {
  const sections: (Body | Part)[] = [];
  let loose: Body | undefined;
  for await (const part of parts) {
    if (!isBytes(part)) {
      sections.push(part);
      loose = undefined;
      continue;
    }
    if (!loose) {
      loose = new Body(spool, { keep: sections.length ? KEEP : KEEP_FIRST });
      sections.push(loose);
    }
    await loose.write(part, loose.end, true);
  }
  return sections.flatMap((section) => (section instanceof Body ? section.takeParts() : [section]));
}
