import type { XzReadableStream } from 'xz-decompress';
import { ignore, TarhaulError } from '../../platform/errors.js';
import { missing } from '../failures.js';

type Library = typeof import('xz-decompress');

/** What xz-decompress 0.2.3 keeps to itself. */
interface Internals {
  /** Every stream acquires it, then takes the current WebAssembly instance, and releases it at its end. */
  _contextMutex?: { acquire?(): Promise<void> };
  /** Makes a new instance the current one. */
  _getModuleInstance?(): Promise<void>;
}

/**
 * The library's streams share one WebAssembly instance and take turns, so an xz inside an xz would wait for ever.
 * It has no public way around that. With an instance for each, they need wait only until the one before has its own.
 */
function separateStreams(Stream: Internals): void {
  const { _contextMutex: mutex, _getModuleInstance: instantiate } = Stream;
  if (!mutex?.acquire || !instantiate) {
    throw new TarhaulError(
      'unsupported',
      'Reading xz does not work with this version of its library: npm install xz-decompress@0.2.3',
    );
  }
  let latest: Promise<unknown> = Promise.resolve();
  mutex.acquire = () => {
    const ready = latest.then(() => instantiate.call(Stream));
    latest = ready.catch(ignore);
    return ready;
  };
}

let separated = false;

export async function loadStream(): Promise<typeof XzReadableStream> {
  let library: Library & { default?: Library };
  try {
    library = await import('xz-decompress');
  } catch (cause) {
    return missing('xz', 'xz-decompress', cause);
  }
  // Node sees no named exports in its UMD file.
  const Stream = library.XzReadableStream ?? library.default?.XzReadableStream;
  if (!separated) separateStreams(Stream as Internals);
  separated = true;
  return Stream;
}
