// An entry with `pipeThrough`. Its source is a transfer of its own, so that retries, ranges and resuming all happen
// beneath the transform. This code is loaded on demand.

import { FileChanged } from '../download/failures.js';
import type { Item } from '../inputs/item.js';
import { isRemote } from '../inputs/item.js';
import type { Bytes } from '../platform/bytes.js';
import { MiB } from '../platform/bytes.js';
import { openReader } from '../platform/chunks.js';
import { discarded } from '../platform/collector.js';
import { demand, ignore, TarhaulError } from '../platform/errors.js';
import { abortable } from '../platform/waiting.js';
import { SEGMENT } from '../storage/store.js';
import type { LoaderContext } from './context.js';
import { room } from './copy.js';
import { partsOf } from './entries.js';
import type { Consumer } from './flow.js';
import { Flow } from './flow.js';
import { Transfer, WINDOW } from './transfer.js';

/** How far the source may run ahead of the transform. */
const AHEAD_OF_TRANSFORM = 2 * MiB;
/** How often a file that changes on the server is run through a fresh transform. */
const MOST_VERSIONS = 5;

type Fill = (transfer: Transfer, context: LoaderContext) => Promise<void>;

/** Fills `output` with what its transform makes of its source. */
export async function loadTransformed(output: Transfer, context: LoaderContext, fill: Fill): Promise<void> {
  for (let version = 1; ; version++) {
    try {
      return await transformOnce(output, context, fill);
    } catch (error) {
      if (!(error instanceof FileChanged) || output.flow.passedOn || version === MOST_VERSIONS) throw error;
      context.countResumed(-(output.source?.resumed ?? 0));
      await output.restart();
    }
  }
}

async function transformOnce(output: Transfer, outer: LoaderContext, fill: Fill): Promise<void> {
  const item = output.item.source as Item;
  const isKept = (): boolean => !!outer.journal && isRemote(item) && outer.spool.ledger.keeps;
  const context: LoaderContext = {
    ...outer,
    needs: { content: 'bytes', early: true },
    checksums: false,
    noSizes: true,
    newSum: undefined,
    fit: undefined,
  };
  const source: Transfer = new Transfer(
    item,
    new Flow(
      consumerOf(output, () => source, isKept),
      true,
    ),
    context,
  );
  output.source = source;
  const filled = fill(source, context).then(() => source.changed());
  const failed = filled.then(() => new Promise<never>(ignore));
  failed.catch(ignore);
  // Settled in the same step as the check: a moment later, the source may have started again.
  const passOn = (): boolean => {
    describe(output, source);
    source.flow.passedOn = source.state !== 'loading' || source.flow.isSteady(true);
    return source.flow.passedOn;
  };
  try {
    // Stored bytes only go in once the server has shown that they still hold.
    await Promise.race([failed, source.waiting.until(passOn, true)]);
    if (source.state === 'omitted') output.state = 'omitted';
    else await pipe(source, output, context, failed, isKept);
    // A size or a hash of the output is checked next, and shows a cut as well as one of the source would.
    output.unverified = source.unverified && output.item.size === undefined && !output.item.integrity;
  } catch (error) {
    source.abandon(error);
    filled.catch(ignore).then(() => source.body.discard());
    throw error;
  }
}

/** What a `resumeKey` keeps goes to storage at the network's pace. Anything else waits for the transform. */
function consumerOf({ flow }: Transfer, source: () => Transfer, isKept: () => boolean): Consumer {
  const windowEnd = (): number => flow.consumer.windowEnd() && (isKept() ? Infinity : source().body.taken + WINDOW);
  return {
    // An abandoned source must not wait: its next write fails, which closes it.
    hasRoom: () =>
      source().state === 'omitted' || (isKept() ? windowEnd() > 0 : source().body.unread < AHEAD_OF_TRANSFORM),
    windowEnd,
    isStarved: () => flow.blocksFront,
    changed: ignore,
  };
}

/** Passes on what the response has told. The headers speak of the source's bytes, so the name is not fitted to them. */
function describe(output: Transfer, { name, offer, mtime, mediaType, size, hint }: Transfer): void {
  Object.assign(output, { name, mtime, mediaType, offer: offer && { codings: [] }, hint: size ?? hint });
  output.changed();
}

/** @param failed Rejects when the source fails. */
async function pipe(
  source: Transfer,
  output: Transfer,
  context: LoaderContext,
  failed: Promise<never>,
  isKept: () => boolean,
): Promise<void> {
  const { label: entry } = output;
  const { signal } = context;
  const pair = output.item.pipeThrough?.();
  const isPair = pair?.writable?.locked === false && pair.readable?.locked === false;
  demand(isPair, 'pipeThrough must give a fresh { readable, writable }, such as a TransformStream.', entry);
  const writer = pair.writable.getWriter();
  const reader = openReader(pair.readable);
  const explain = (cause: unknown): never => {
    if (cause instanceof TarhaulError) throw new TarhaulError(cause.code, cause.message, { entry, cause });
    throw new TarhaulError('integrity', `its pipeThrough transform failed: ${cause}`, { entry, cause });
  };
  let isOver = false;
  let writing: Promise<void> | undefined;

  async function feed(): Promise<void> {
    // Taking bytes whose segment is still filling would have it stored early, and small.
    for await (const bytes of partsOf(source, context, () => (isKept() ? SEGMENT : 1))) {
      if (isOver) return;
      await writer.write(bytes as Bytes).catch(explain);
      await discarded((bytes as Bytes).length);
    }
    if (source.state === 'complete') await writer.close().catch(explain);
  }

  async function drain(): Promise<void> {
    for (let bytes = await reader.read().catch(explain); bytes; bytes = await reader.read().catch(explain)) {
      for (let offset = 0; offset < bytes.length && !isOver; offset += MiB) {
        writing = output.write(bytes.subarray(offset, offset + MiB));
        await writing;
        await room(output, context);
      }
    }
  }

  try {
    await abortable(Promise.race([failed, Promise.all([feed(), drain()])]), signal);
  } catch (error) {
    isOver = true;
    writer.abort(error).catch(ignore);
    reader.close(error);
    // A write that ended after a restart would let the old version's bytes be passed on.
    await writing?.catch(ignore);
    throw error;
  }
}
