import type { HashName } from '../../inputs/integrity.js';
import { TarhaulError } from '../../platform/errors.js';
import type { Hash } from './hash.js';
import { Thread } from './thread.js';

/** A job is known by its signal. Its entries share one worker. */
const threads = new WeakMap<AbortSignal, Thread>();

/** Hashes with WebAssembly in the job's worker. Gives `undefined` where a CSP or the platform refuses either. */
export async function workerHash(algorithm: HashName, signal: AbortSignal): Promise<Hash | undefined> {
  const thread = threads.get(signal) ?? new Thread(signal);
  threads.set(signal, thread);
  // Bytes that were handed over are gone, so the worker proves itself on none.
  const start = await thread.perform({ algorithm, bytes: new Uint8Array() });
  if (!start) return undefined;
  let latest = start;
  return {
    async update(bytes) {
      const answer = await thread.perform({ algorithm, state: latest.state, bytes });
      signal.throwIfAborted();
      if (!answer) throw new TarhaulError('unsupported', 'The worker that checks integrity has failed.');
      latest = answer;
    },
    digest: () => latest.digest,
  };
}
