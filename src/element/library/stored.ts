// What is stored of a download. The library keeps bytes only, so how it began waits in localStorage.
import { discardJob, storedJobs } from '../../index.js';
import { ignore } from '../../platform/errors.js';
import { type Choice, choose } from '../job/choice.js';

/** In localStorage, and of a Web Lock. */
export const slotOf = (resumeKey: string): string => `tarhaul:element:${resumeKey}`;

/** Without a choice, it forgets. */
export function remember(resumeKey: string, choice?: Choice): void {
  try {
    if (choice) localStorage.setItem(slotOf(resumeKey), JSON.stringify(choice));
    else localStorage.removeItem(slotOf(resumeKey));
  } catch {
    // Storage is blocked or full. Continue then goes by the page's own choice.
  }
}

function recall(resumeKey: string): Choice | undefined {
  try {
    const { filename, options, hasPassword, picked } = JSON.parse(
      localStorage.getItem(slotOf(resumeKey)) ?? '',
    ) as Choice;
    return { ...choose(filename, options), hasPassword, picked };
  } catch {
    return undefined;
  }
}

export async function discard(resumeKey: string): Promise<void> {
  await discardJob(resumeKey);
  remember(resumeKey);
}

/** Whether anything is stored of a download that began with a password. */
export async function isLocked(key: string): Promise<boolean> {
  const jobs = recall(key)?.hasPassword ? await storedJobs().catch(() => []) : [];
  return jobs.some(({ resumeKey, bytes, parts }) => resumeKey === key && (bytes || parts));
}

/** A download that can be continued. */
export interface Stopped {
  bytes: number;
  parts: string[] | undefined;
  choice: Choice | undefined;
}

/**
 * By their keys, newest first. One that an element is running, in any tab, is not among them.
 * @param onEnd Called when such a one has ended.
 */
export async function stoppedJobs(onEnd: () => void): Promise<Map<string, Stopped>> {
  // The locks first: a job that ends in between is then looked up again.
  const { held = [] } = (await navigator.locks?.query().catch(ignore)) ?? {};
  const stopped = new Map<string, Stopped>();
  for (const { resumeKey, bytes, parts } of await storedJobs().catch(() => [])) {
    const slot = slotOf(resumeKey);
    const choice = recall(resumeKey);
    if (held.some(({ name, mode }) => name === slot && mode === 'shared')) {
      navigator.locks.request(slot, ignore).then(onEnd, ignore);
    } else if (bytes || parts || choice?.picked) stopped.set(resumeKey, { bytes, parts, choice });
  }
  return stopped;
}
