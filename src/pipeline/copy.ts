// Copies content into a transfer at its reader's pace.

import type { Network } from '../download/scheduler/network.js';
import type { Bytes } from '../platform/bytes.js';
import { MiB } from '../platform/bytes.js';
import type { Transfer } from './transfer.js';
import type { Needs } from './types.js';

export interface LocalContext {
  needs: Needs;
  network: Pick<Network, 'paused' | 'resumed' | 'signal' | 'concurrency'>;
}

export async function copyBytes(bytes: Bytes, transfer: Transfer, context: LocalContext): Promise<void> {
  for (let offset = 0; offset < bytes.length; offset += MiB) {
    await transfer.write(bytes.subarray(offset, offset + MiB));
    await room(transfer, context);
  }
}

/** Waits until more bytes are wanted. */
export async function room({ flow, item, waiting }: Transfer, { network }: LocalContext): Promise<void> {
  // An app's stream may be a response's body, whose connection the front entry needs. It is read on, into the spool.
  const isStream = !!(item.source ?? item).stream;
  const isFree = (): boolean => flow.hasRoom || (isStream && flow.blocksFront);
  network.signal.throwIfAborted();
  if (isFree() && !network.paused) return;
  await waiting.until(isFree, isStream);
  await network.resumed.until(() => !network.paused);
  flow.touch();
}
