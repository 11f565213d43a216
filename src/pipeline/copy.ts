// Copies content into a transfer at its reader's pace.

import type { Network } from '../download/network.js';
import type { Bytes } from '../platform/bytes.js';
import { MiB } from '../platform/bytes.js';
import type { Transfer } from './transfer.js';
import type { Needs } from './types.js';

export interface LocalContext {
  needs: Needs;
  network: Pick<Network, 'paused' | 'waiting'>;
}

export async function copyBytes(bytes: Bytes, transfer: Transfer, context: LocalContext): Promise<void> {
  for (let offset = 0; offset < bytes.length; offset += MiB) {
    await transfer.write(bytes.subarray(offset, offset + MiB));
    await room(transfer, context);
  }
}

/** Waits until more bytes are wanted. */
export async function room({ flow, item }: Transfer, { network }: LocalContext): Promise<void> {
  // An app's stream may be a response's body, whose connection the front entry needs. It is read on, into the spool.
  const isFree = (): boolean =>
    !network.paused && (flow.hasRoom || (!!(item.source ?? item).stream && flow.blocksFront));
  if (isFree()) return network.waiting.signal.throwIfAborted();
  await network.waiting.until(isFree);
  flow.touch();
}
