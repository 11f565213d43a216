import { randomBytes } from 'node:crypto';
import { closeSync, openSync, renameSync, rmSync, writeSync } from 'node:fs';
import { dirname } from 'node:path';
import { within } from './paths.js';

const unfinished = new Set<string>();
process.on('exit', () => {
  for (const path of unfinished) rmSync(path, { force: true });
});

export const draftPath = (path: string): string => within(dirname(path), `.tarhaul-${randomBytes(6).toString('hex')}`);

export function writeAll(descriptor: number, bytes: Uint8Array): void {
  for (let done = 0; done < bytes.length; ) done += writeSync(descriptor, bytes, done);
}

/**
 * Has `write` fill a new file, which takes the place of `path` only once it is whole. So a failure leaves no half file
 * and loses no old one, and nothing is written through a link that stands there.
 */
export async function replaceFile(
  path: string,
  mode: number,
  write: (descriptor: number) => Promise<void>,
): Promise<void> {
  const draft = draftPath(path);
  try {
    const descriptor = openSync(draft, 'wx', mode);
    unfinished.add(draft);
    await write(descriptor).finally(() => closeSync(descriptor));
    renameSync(draft, path);
  } catch (error) {
    if (unfinished.has(draft)) rmSync(draft, { force: true });
    // The user knows nothing of the draft.
    if (Object(error).path === draft) Object.assign(error as Error, { path });
    throw error;
  } finally {
    unfinished.delete(draft);
  }
}
