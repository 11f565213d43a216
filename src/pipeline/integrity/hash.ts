import type { Bytes } from '../../platform/bytes.js';

/** A running hash. One `update` must end before the next begins. */
export interface Hash {
  /** Takes the bytes over. */
  update(bytes: Bytes): Promise<void>;
  /** Of the bytes so far. More may follow. */
  digest(): Uint8Array;
}
