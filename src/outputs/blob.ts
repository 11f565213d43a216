import type { Part } from '../platform/bytes.js';
import { isBytes, KiB, MiB } from '../platform/bytes.js';
import { readSlice } from '../platform/chunks.js';
import { Body } from '../storage/body.js';
import { persistently, storageError } from '../storage/store.js';
import type { Archive, Delivery } from './output.js';

/** The headers between two stored bodies are too few bytes to be worth a place in a segment. */
const KEEP = 4 * KiB;
/** The proof reads one byte in this many: at least one of every full segment. */
const PROOF_STEP = 8 * MiB;

export async function toBlob(archive: Archive): Promise<Delivery<Blob>> {
  const [parts] = await Promise.all([gather(archive), archive.spool.store()]);
  const blob = new Blob(parts, { type: archive.type });
  // Now, while a failure still leaves the records for a resume. The job does so again after they have gone.
  await proveReadable(blob);
  return { value: blob, blob };
}

/** Blobs are joined by reference, and the loose bytes between them go through the spool. */
async function gather(archive: Archive): Promise<Part[]> {
  const runs: (Body | Blob)[] = [];
  let loose: Body | undefined;
  for await (const part of archive.parts({ content: 'references', early: false })) {
    if (!isBytes(part)) {
      runs.push(part);
      loose = undefined;
      continue;
    }
    if (!loose) {
      loose = new Body(archive.spool, archive.waiting, { keep: KEEP });
      runs.push(loose);
    }
    await loose.write(part, loose.end, true);
  }
  const parts: Part[] = [];
  for (const run of runs) for (const part of run instanceof Body ? await run.takeAll() : [run]) parts.push(part);
  return parts;
}

/** In Chromium's private mode every write can succeed and the Blob still be unreadable, so only reading tells. */
export async function proveReadable(blob: Blob): Promise<void> {
  const samples = [blob.slice(-1)];
  for (let offset = 0; offset < blob.size; offset += PROOF_STEP) samples.push(blob.slice(offset, offset + 1));
  await persistently(() => readSlice(new Blob(samples), 0)).catch((cause) => Promise.reject(storageError(cause)));
}
