import { now, sleep } from '../../platform/waiting.js';
import { expectSpace } from '../../storage/free-space.js';
import { toBlob } from '../blob.js';
import type { Archive } from '../output.js';
import type { OnFile } from './types.js';

/** The browser has taken hold of a link's Blob by then. The URL would keep the Blob's room in the quota. */
const REVOKE_MS = 2000;
/** Chromium drops a page's downloads without a word once it has had ten within a second. */
const SPACING_MS = 250;

let nextClick = 0;

/** Makes the Blob, and clicks on a link to it. */
export async function downloadByLink(archive: Archive, fileName: string, onFile: OnFile): Promise<Blob> {
  const { value: blob } = await toBlob(archive);
  await clickLink(blob, fileName, archive.signal, onFile);
  return blob;
}

export async function clickLink(blob: Blob, fileName: string, signal: AbortSignal, onFile: OnFile): Promise<void> {
  while (now() < nextClick) await sleep(nextClick - now(), signal);
  signal.throwIfAborted();
  nextClick = now() + SPACING_MS;
  const href = URL.createObjectURL(blob);
  Object.assign(document.createElement('a'), { href, download: fileName }).click();
  setTimeout(URL.revokeObjectURL, REVOKE_MS, href);
  expectSpace(blob.size);
  onFile({ name: fileName, via: 'download', blob });
}
