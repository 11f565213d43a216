import { storedJobs } from '../../index.js';
import { ignore } from '../../platform/errors.js';
import { type Choice, recall, slotOf } from '../job/choice.js';

/** A download that can be continued. */
export interface Stopped {
  bytes: number;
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
  for (const { resumeKey, bytes } of await storedJobs().catch(() => [])) {
    const slot = slotOf(resumeKey);
    const choice = recall(resumeKey);
    if (held.some(({ name, mode }) => name === slot && mode === 'shared')) {
      navigator.locks.request(slot, ignore).then(onEnd, ignore);
    } else if (bytes || choice?.picked) stopped.set(resumeKey, { bytes, choice });
  }
  return stopped;
}
