// The build bundles this file into a string, so that it needs no help from an app's bundler.
import { createMD5, createSHA1, createSHA256, createSHA384, createSHA512, type IHasher } from 'hash-wasm';
import type { HashName } from '../../inputs/integrity.js';
import type { Answer, Task } from './messages.js';

const CREATE = { sha512: createSHA512, sha384: createSHA384, sha256: createSHA256, sha1: createSHA1, md5: createMD5 };

/** One WebAssembly instance for each algorithm serves all entries. */
const hashers: Partial<Record<HashName, IHasher>> = {};

async function perform({ algorithm, state, bytes }: Task): Promise<Answer> {
  hashers[algorithm] ??= await CREATE[algorithm]();
  const hasher = hashers[algorithm];
  if (state) hasher.load(state);
  else hasher.init();
  hasher.update(bytes);
  return { state: hasher.save(), digest: hasher.digest('binary') };
}

/** The page expects its answers in order. */
let queue = Promise.resolve();

self.onmessage = ({ data }: MessageEvent<Task>) => {
  queue = queue
    .then(() => perform(data))
    .then((answer) => postMessage(answer))
    // A rejection, such as a CSP's refusal of WebAssembly, would not reach the page. An empty answer does.
    .catch(() => postMessage(undefined));
};
