// What becomes of an entry that has failed for good.

import type { Network } from '../download/scheduler/network.js';
import { demand, TarhaulError } from '../platform/errors.js';
import { abortable } from '../platform/waiting.js';
import type { Decision, PipelineOptions } from './types.js';

const DECISIONS = ['skip', 'fail', 'retry'];

/** Never rejects. */
export type Decide = (error: unknown) => Promise<Decision>;

export const maySkip = ({ onError = 'fail' }: PipelineOptions): boolean => onError !== 'fail';

/** A full disk or a mistake in the app is no fault of one entry. */
export const isEntryError = (error: unknown): error is TarhaulError =>
  error instanceof TarhaulError && error.code !== 'storage';

/** @param fail Ends the job. */
export function decider(
  { onError = 'fail' }: PipelineOptions,
  network: Network,
  fail: (error: unknown) => void,
): Decide {
  return async (error) => {
    if (!isEntryError(error) || network.signal.aborted) return 'fail';
    if (typeof onError !== 'function') return onError;
    try {
      const decision = await network.holdStarts(async () => abortable(onError(error), network.signal));
      demand(DECISIONS.includes(decision), 'The function onError must return "skip", "fail" or "retry".');
      return decision;
    } catch (thrown) {
      fail(thrown);
      return 'fail';
    }
  };
}
