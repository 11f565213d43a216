// With `onError: 'skip'`, a job whose entries all fail gives an archive of nothing. This one fails instead.
import type { BundleOptions, Input, Inputs, Job } from '../../index.js';
import { bundle } from '../../index.js';
import { Refusal } from '../model/refusal.js';

export type List = Iterable<Input> | AsyncIterable<Input>;

const noInputs = (message = 'There is nothing to download. Set inputs, or put links inside the element.'): Refusal =>
  new Refusal('errorEmpty', message);

/** A second run would find only what the first has left of an iterator. */
const usedIterators = new WeakSet<object>();

/** Whether the library reads it as it is needed, and so cannot tell its length. */
export function isLazy(inputs: object): inputs is List {
  const isList = Symbol.iterator in inputs || Symbol.asyncIterator in inputs;
  return isList && !['length', 'size', 'getFileHandle'].some((name) => name in inputs);
}

function isEmpty(inputs: object): boolean {
  if (Symbol.iterator in inputs) return !!(inputs as Iterable<Input>)[Symbol.iterator]().next().done;
  return Object.getPrototypeOf(inputs) === Object.prototype && !Reflect.ownKeys(inputs).length;
}

/**
 * As `bundle`, but the job stops with the first entry's error, before its output ends, if no entry is left.
 * @param watch Wraps a list that is read as it is needed.
 */
export function bundleSomething(inputs: Inputs, options: BundleOptions, watch: (list: List) => List): Job {
  const source: object = Object(inputs);
  const lazy = source === inputs && isLazy(source);
  if (!lazy && isEmpty(source)) throw noInputs();
  if (usedIterators.has(source)) throw noInputs('An iterator can be read once. Set inputs to a function.');
  if (lazy && 'next' in source) usedIterators.add(source);
  const { onProgress } = options;
  const job = bundle(lazy ? watch(notEmpty(source)) : inputs, {
    ...options,
    onProgress(progress) {
      const { skipped } = job.report;
      if (skipped[0] && skipped.length === progress.totalFiles) job.stop(skipped[0].error);
      else onProgress?.(progress);
    },
  });
  return job;
}

async function* notEmpty(list: List): AsyncGenerator<Input> {
  let count = 0;
  for await (const input of list) {
    count++;
    yield input;
  }
  if (!count) throw noInputs();
}
