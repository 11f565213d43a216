import { persistently, storageError } from './failures.js';
import type { Quota } from './quota.js';
import type { Slice } from './records.js';
import type { Stored } from './store.js';

/**
 * Shares a stored segment among those who will read it, and tells the quota when all of them are done. Gives a function
 * to call once for each.
 * @param files The ids of the downloads of which it holds bytes for a resume.
 */
export function share(
  stored: Stored,
  files: string[],
  readers: number,
  quota: Quota,
): (start: number, length: number) => Slice {
  let whole: Promise<Blob> | undefined;
  let left = readers;
  let isInAnyBlob = false;
  if (!left) quota.unused(stored, files, false);
  return (start, length) => ({
    async blob(isBrief) {
      const reading = whole ?? persistently(stored.read).catch((cause) => Promise.reject(storageError(cause)));
      // In WebKit, a Blob that is read back soon after its write holds on to the memory of the original.
      if (!isBrief) whole = reading;
      const blob = await reading;
      return length < blob.size ? blob.slice(start, start + length) : blob;
    },
    release(isInBlob = false) {
      isInAnyBlob ||= isInBlob;
      if (!--left) quota.unused(stored, files, isInAnyBlob);
    },
  });
}
