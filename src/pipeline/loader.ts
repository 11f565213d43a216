import type { Network } from '../download/network.js';
import type { Item } from '../inputs/item.js';
import { isRemote } from '../inputs/item.js';
import { TarhaulError } from '../platform/errors.js';
import { is } from '../platform/kinds.js';
import type { Consumer } from './flow.js';
import { Flow } from './flow.js';
import type { LocalContext } from './local.js';
import { loadLocal } from './local.js';
import type { Meter } from './meter.js';
import type { RemoteContext } from './remote.js';
import { RemoteSource } from './remote.js';
import type { TransferContext } from './transfer.js';
import { Transfer } from './transfer.js';
import type { PipelineOptions } from './types.js';

export interface LoaderContext extends TransferContext, RemoteContext, LocalContext {
  options: PipelineOptions;
  network: Network;
  meter: Meter;
  /** Cancels the job when a signal of the app's aborts. */
  follow(signal: AbortSignal): void;
}

/** Starts an item on its way. `loaded` rejects with whatever ends the job. */
export function startTransfer(
  item: Item,
  consumer: Consumer,
  context: LoaderContext,
): { transfer: Transfer; loaded: Promise<void> } {
  const transfer = new Transfer(item, new Flow(consumer, mayPassEarly(item, context)), context);
  return { transfer, loaded: loadEntry(transfer, context) };
}

function mayPassEarly(item: Item, { needs, options, journal }: LoaderContext): boolean {
  const mayFail = isRemote(item) || !!item.stream || !!item.integrity;
  if (mayFail && options.onError === 'skip') return false;
  return isRemote(item) ? needs.early && !journal : needs.content === 'bytes';
}

async function loadEntry(transfer: Transfer, context: LoaderContext): Promise<void> {
  const { meter, options, waiting, concurrency } = context;
  const { item, flow } = transfer;
  const remote = isRemote(item) ? new RemoteSource(transfer, context) : undefined;
  meter.start(transfer);
  try {
    if (item.size !== undefined) concurrency.noteSize(item.size);
    if (item.error) throw item.error;
    // Every request is sent with a signal of ours, which replaces a Request's own.
    if (is(item.src, 'Request')) context.follow(item.src.signal);
    if (item.integrity) await transfer.restart();
    await (remote?.load() ?? loadLocal(transfer, context));
    if (transfer.state === 'loading') transfer.complete();
  } catch (error) {
    const isOwnFault = error instanceof TarhaulError && error.code !== 'storage' && !waiting.signal.aborted;
    if (!isOwnFault || options.onError !== 'skip' || flow.passedOn) throw error;
    await (remote?.forget() ?? transfer.restart());
    transfer.state = 'omitted';
    transfer.error = error;
  }
  meter.finish(transfer, transfer.state === 'complete' || !!transfer.error);
}
