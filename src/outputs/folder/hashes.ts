// Hashes of files that are in the folder already.

import type { Sum } from '../../pipeline/sources/content.js';
import type { Bytes } from '../../platform/bytes.js';
import { readBlob } from '../../platform/chunks.js';
import { discarded } from '../../platform/collector.js';
import { load } from '../../platform/load.js';

async function readAll(file: File, signal: AbortSignal, see: (bytes: Bytes) => unknown): Promise<void> {
  for await (const bytes of readBlob(file, (cause) => cause as Error)) {
    signal.throwIfAborted();
    await see(bytes);
    await discarded(bytes.length);
  }
}

export async function hasIntegrity(file: File, integrity: string, signal: AbortSignal): Promise<boolean> {
  const { createVerifier } = await load('integrity', () => import('../../pipeline/integrity/index.js'));
  const verifier = createVerifier(integrity, signal);
  await readAll(file, signal, verifier.update);
  return !(await verifier.mismatch());
}

export async function sumOf(file: File, sum: Sum, signal: AbortSignal): Promise<string> {
  await readAll(file, signal, sum.update);
  return sum.hex();
}
