// With `onError: 'skip'`, a job whose entries all fail gives an archive of nothing. This one fails instead.
import { type BundleOptions, bundle, type Input, type Inputs, type Job } from '../index.js';
import { NoInputs } from './reasons.js';

type List = Iterable<Input> | AsyncIterable<Input>;

/** A second run would find only what the first has left of an iterator. */
const usedIterators = new WeakSet<object>();

/** Whether the library reads it as it is needed, and so cannot tell its length. */
function isLazy(inputs: object): inputs is List {
  const isList = Symbol.iterator in inputs || Symbol.asyncIterator in inputs;
  return isList && !['length', 'size', 'getFileHandle'].some((name) => name in inputs);
}

function isEmpty(inputs: object): boolean {
  if (Symbol.iterator in inputs) return !!(inputs as Iterable<Input>)[Symbol.iterator]().next().done;
  // A drop is empty once its event is over.
  if (Object.prototype.toString.call(inputs) === '[object DataTransfer]') return !(inputs as DataTransfer).files.length;
  return Object.getPrototypeOf(inputs) === Object.prototype && !Reflect.ownKeys(inputs).length;
}

/** As `bundle`, but the job stops with the first entry's error, before its output ends, if no entry is left. */
export function bundleSomething(inputs: Inputs, options: BundleOptions): Job {
  const source: object = Object(inputs);
  const lazy = source === inputs && isLazy(source);
  if (!lazy && isEmpty(source)) throw new NoInputs();
  if (usedIterators.has(source)) throw new NoInputs('An iterator can be read once. Set inputs to a function.');
  if (lazy && 'next' in source) usedIterators.add(source);
  let hasEnded = false;

  /** @param leaving Entries that are still counted, but will not be in the archive. */
  function check(leaving = 0): void {
    const { skipped } = job.report;
    if (!skipped[0]) return;
    const { files, active, totalFiles = hasEnded ? files + active.length : Infinity } = job.progress;
    if (skipped.length >= totalFiles - leaving) job.stop(skipped[0].error);
  }

  async function* watched(list: List): AsyncGenerator<Input> {
    let count = 0;
    for await (const input of list) {
      count++;
      yield input;
    }
    if (!count) throw new NoInputs();
    // With ignore rules the library reads ahead of what it counts.
    hasEnded = !options.ignoreFiles;
    check();
  }

  const { filter } = options;
  const watchedFilter: BundleOptions['filter'] = (entry) => {
    const isWanted = !!filter?.(entry);
    if (!isWanted) check(1);
    return isWanted;
  };
  const job = bundle(lazy ? watched(source) : inputs, { ...options, filter: filter && watchedFilter });

  // `onProgress` runs on a timer, and a few 404s are saved before its first call. Holding back the end of a plain list
  // would cost its totals and the time left. So the report is watched, which learns of each failure in time.
  const { skipped } = job.report;
  Object.defineProperty(skipped, 'push', {
    value(...entries: typeof skipped): number {
      Array.prototype.push.apply(skipped, entries);
      check();
      return skipped.length;
    },
  });
  return job;
}
