import { toBlob } from '../blob.js';
import type { Archive } from '../output.js';

/** The browser has taken hold of a link's Blob long before this. */
const REVOKE_MS = 60_000;

/** Makes the Blob, and clicks on a link to it. */
export async function downloadByLink(archive: Archive, fileName: string): Promise<Blob> {
  const { value: blob } = await toBlob(archive);
  archive.signal.throwIfAborted();
  const href = URL.createObjectURL(blob);
  Object.assign(document.createElement('a'), { href, download: fileName }).click();
  setTimeout(() => URL.revokeObjectURL(href), REVOKE_MS);
  return blob;
}
