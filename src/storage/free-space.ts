// What the browser says of the origin's quota, and when it will give some back.

import { inventsQuota } from '../platform/browser-faults.js';
import { MiB } from '../platform/bytes.js';
import { collectGarbage } from '../platform/collector.js';
import { now, sleep } from '../platform/waiting.js';

/** How long a browser may hold a Blob that the page has let go: to ask its user, and then to copy it to a slow disk. */
const HELD_MS = 60_000;
/** In bytes a millisecond. */
export const SLOWEST_DISK = (10 * MiB) / 1000;
/** As a rule it is done within this long. Firefox keeps a revoked URL's Blob for 5 s more. */
const USUALLY_MS = 10_000;
/** No event tells of freed quota. */
const LOOK_MS = 250;

/** Until then, quota may come free. All of a page's jobs share it. */
let due = 0;
let usuallyDue = 0;
let expected = 0;

/** How many bytes that may be. Some of them may have gone already. */
export const expectedSpace = (): number => (now() < due ? expected : 0);

/** Says that stored bytes will go once the browser is done with their Blobs, and how many if that is known. */
export function expectSpace(bytes = 0): void {
  expected = expectedSpace() + bytes;
  usuallyDue = now() + USUALLY_MS;
  due = Math.max(due, now() + HELD_MS + bytes / SLOWEST_DISK);
}

/**
 * Resolves with whether a write that the quota has refused is worth another try.
 * @param isBrief The caller has another way, and waits no longer than it usually takes.
 */
export async function waitForSpace(signal: AbortSignal, isBrief = false): Promise<boolean> {
  const until = Math.min(isBrief ? usuallyDue : due, now() + USUALLY_MS);
  if (now() > until) return false;
  // The write itself is no way to look: while those keep failing, Firefox frees nothing.
  const usage = async (): Promise<number> => (await estimate())?.usage ?? Number.NaN;
  const full = await usage();
  do {
    collectGarbage();
    await sleep(LOOK_MS, signal);
  } while (now() < until && (await usage()) > full - MiB);
  return true;
}

export interface Estimate {
  quota: number;
  usage: number;
  /** No more than `quota` can be stored. Less may be. */
  isLimit: boolean;
}

/** Gives `undefined` where the browser does not say, as on plain http. */
export async function estimate(): Promise<Estimate | undefined> {
  try {
    const { quota, usage = 0 } = await navigator.storage.estimate();
    return quota ? { quota, usage, isLimit: !inventsQuota(quota - usage) } : undefined;
  } catch {
    return undefined;
  }
}
