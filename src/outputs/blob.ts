import type { Run } from '../job/run.js';
import { KiB, MiB, type Piece, readSlice } from '../platform/bytes.js';
import { Body } from '../storage/body.js';
import { storageError } from '../storage/store.js';

/** The headers between two stored bodies are too few bytes to be worth a place in a segment. */
const KEEP = 4 * KiB;
/** The proof reads one byte in this many: at least one of every full segment. */
const PROOF_STEP = 8 * MiB;

/** Joins pieces into one Blob: Blobs by reference, and loose bytes through the spool. */
export async function stitch(pieces: AsyncIterable<Piece>, type: string, run: Run): Promise<Blob> {
  const { spool, waiting, checks } = run;
  const runs: (Body | Blob)[] = [];
  for await (const piece of pieces) {
    if (!(piece instanceof Uint8Array)) runs.push(piece);
    else {
      if (!(runs.at(-1) instanceof Body)) runs.push(new Body(spool, waiting, { keep: KEEP }));
      const body = runs.at(-1) as Body;
      await body.write(piece, body.end, true);
    }
  }
  const parts: Piece[] = [];
  for (const each of runs) {
    for (const part of each instanceof Body ? await each.takeAll() : [each]) parts.push(part);
  }
  await Promise.all(checks.map((check) => check()));
  const blob = new Blob(parts, { type });
  // Now, while a failure still leaves the records for a resume, and once more after they have gone.
  run.proof = () => prove(blob);
  await run.proof();
  return blob;
}

/** In Chromium's private mode every write can succeed and the Blob still be unreadable, so only reading tells. */
async function prove(blob: Blob): Promise<void> {
  const samples = [blob.slice(-1)];
  for (let offset = 0; offset < blob.size; offset += PROOF_STEP) samples.push(blob.slice(offset, offset + 1));
  await readSlice(new Blob(samples), 0).catch((cause) => Promise.reject(storageError(cause)));
}
