import type { HashName } from '../../inputs/integrity.js';
import type { Bytes } from '../../platform/bytes.js';

/** The state travels with each task, so the worker keeps nothing for an entry, and nothing needs to be freed. */
export interface Task {
  algorithm: HashName;
  /** From the last answer. Without it, a new hash begins. */
  state?: Uint8Array;
  bytes: Bytes;
}

export interface Answer {
  state: Uint8Array;
  digest: Uint8Array;
}
