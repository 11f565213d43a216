import type { Item } from '../inputs/item.js';
import { isRemote } from '../inputs/item.js';
import { TarhaulError } from '../platform/errors.js';
import { is } from '../platform/kinds.js';
import { load } from '../platform/load.js';
import type { LoaderContext } from './context.js';
import type { Consumer } from './flow.js';
import { Flow } from './flow.js';
import { loadLocal } from './local.js';
import { RemoteSource } from './remote.js';
import { Transfer } from './transfer.js';

export function newTransfer(item: Item, consumer: Consumer, context: LoaderContext): Transfer {
  // A transform's output is not kept.
  const isKept = context.journal && isRemote(item);
  const flow = new Flow(consumer, mayPassEarly(item, context), isKept ? context.spool.ledger : undefined);
  return new Transfer(item, flow, context);
}

function mayPassEarly(item: Item, { needs, options }: LoaderContext): boolean {
  const mayFail = isRemote(item) || !!(item.stream ?? item.integrity ?? item.source);
  if (mayFail && options.onError === 'skip') return false;
  return isRemote(item.source ?? item) ? needs.early : needs.content === 'bytes';
}

/** Whether the job goes on without the entry that has failed so. */
export const isSkippable = (error: unknown, { options, signal }: LoaderContext): error is TarhaulError =>
  error instanceof TarhaulError && error.code !== 'storage' && !signal.aborted && options.onError === 'skip';

/** Brings an entry in, or leaves it out. Rejects with whatever ends the job. */
export async function loadEntry(transfer: Transfer, context: LoaderContext): Promise<void> {
  const { meter } = context;
  meter.start(transfer);
  try {
    await fill(transfer, context);
  } catch (error) {
    if (!isSkippable(error, context) || transfer.flow.passedOn) throw error;
    context.countResumed(-(transfer.source ?? transfer).resumed);
    context.fit?.note(transfer.item, 0);
    await transfer.restart();
    transfer.state = 'omitted';
    transfer.error = error;
  }
  meter.finish(transfer, transfer.state === 'complete' || !!transfer.error);
}

/** Brings all of an entry's content from its source, and checks it. */
export async function fill(transfer: Transfer, context: LoaderContext): Promise<void> {
  const { item } = transfer;
  if (item.size !== undefined) context.concurrency.noteSize(item.size);
  if (item.error) throw item.error;
  if (item.integrity) await transfer.restart();
  if (item.source) {
    const { loadTransformed } = await load('pipeThrough', () => import('./transform.js'));
    await loadTransformed(transfer, context, fill);
  } else if (isRemote(item)) await loadRemote(transfer, context);
  else await loadLocal(transfer, context);
  if (transfer.state === 'loading') await transfer.complete();
}

/** Requests are sent with a signal of ours. A Request's own counts until its file has come, as it does for fetch. */
function loadRemote(transfer: Transfer, context: LoaderContext): Promise<void> {
  const { src } = transfer.item;
  const unfollow = is(src, 'Request') ? context.follow(src.signal) : undefined;
  return new RemoteSource(transfer, context).load().finally(unfollow);
}
