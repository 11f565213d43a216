// The faults of an engine that no feature test can see, each under a name that says what it is.
// docs/browser-faults.md says what is done about them.

let userAgent: string | undefined;

function mentions(word: string): boolean {
  userAgent ??= globalThis.navigator?.userAgent ?? '';
  return userAgent.includes(word);
}

const isChromium = (): boolean => mentions('Chrome/');
const isFirefox = (): boolean => mentions('Firefox/');
const isWebKit = (): boolean => mentions('WebKit/') && !isChromium();
/** Safari has another network stack. */
const isWebKitGtk = (): boolean => isWebKit() && !mentions('Mac OS');

/** It goes on downloading into memory while a body is not being read. Chromium stops at a bound. */
export const buffersUnreadBodies = (): boolean => isFirefox() || isWebKit();

/** A clean close before Content-Length is reached passes for the end, if the body is compressed or HTTP/1.0. */
export const endsCutBodiesQuietly = (): boolean => isFirefox() || isWebKitGtk();

/** Any clean close passes for the end of a chunked body. */
export const endsCutChunksQuietly = isWebKitGtk;

/** Node's fetch does the same where the response says `Connection: close`, as gunicorn's do. */
export const endsClosingChunksQuietly = (): boolean =>
  !isChromium() && !!Reflect.get(globalThis, 'process')?.versions?.undici;

/** A range of a file that is stored with a Content-Encoding is handed over as it is, undecoded. */
export const leavesRangesEncoded = isWebKit;

/** A stored Blob dies when its record is deleted, unless it was read back while the original was still in memory. */
export const losesBlobsWithTheirRecords = isWebKit;

/** A Blob that has lived through one garbage collection keeps its memory for long after it has been let go. */
export const keepsAgedBlobs = isWebKit;

/** So does a chunk of a response that has had to wait for its reader. */
export const keepsAgedChunks = isWebKit;

/** A Blob's memory is only freed by a garbage collection, which that memory does not bring on. */
export const keepsDiscardedBlobs = isChromium;

/** A Blob from IndexedDB may reach the page before it is registered. A Blob that is then made of it kills the tab. */
export const registersStoredBlobsLate = isChromium;

/** For some seconds after its start, it has room for no more than 500 MiB of Blobs. */
export const startsWithLittleBlobRoom = isChromium;

/** A page from the back/forward cache has sessionStorage as it was when that page was left. */
export const cachesSessionStorage = isFirefox;

/** A navigation that begins just after a link's click drops that download. */
export const dropsLinksWhenLeft = isWebKit;

/** Against fingerprinting, its estimate leaves some whole gibibytes free, whatever the real quota is. */
export const inventsQuota = (free: number): boolean => isChromium() && free % 2 ** 30 === 0;

/** It can be wrong, as behind some VPNs. */
export const claimsOffline = (): boolean => globalThis.navigator?.onLine === false;

export function isBehindServiceWorker(): boolean {
  try {
    return !!navigator.serviceWorker.controller;
  } catch {
    // Plain http has none, and a sandboxed frame may not ask.
    return false;
  }
}

/** In WebKit, a page in the back/forward cache keeps its IndexedDB transactions open. */
export const cachesTransactions = isWebKit;
