// An entry with `pipeThrough`. It wraps another source, so retries, ranges and resuming all happen beneath the
// transform. This code is loaded on demand.

import { type Item, isRemote } from '../../inputs/item.js';
import type { Bytes } from '../../platform/bytes.js';
import { openReader } from '../../platform/chunks.js';
import { discarded } from '../../platform/collector.js';
import { demand, ignore, TarhaulError } from '../../platform/errors.js';
import { allowanceBeneath } from '../schedule.js';
import type { Producer, Sink } from './sink.js';
import type { Needs, Source, Summary } from './source.js';

const NEEDS: Needs = { content: 'bytes', early: 'always', size: false, crc: false };

export const transformInto: Producer = async (sink, { journal, storage }, open) => {
  const item = sink.item.source as Item;
  const input: Source = open(item, NEEDS, {
    countResumed: (bytes) => sink.countResumed(bytes),
    decide: (error) => sink.decide(error),
    changed() {
      // The headers speak of the input's bytes, so the name is not fitted to them.
      const { name, offer, mtime, type, size, hint } = input.head;
      sink.describe({ name, mtime, type, offer: offer && { codings: [] }, hint: size ?? hint });
      review();
    },
  });
  const review = (): void => {
    const isKept = !!journal && isRemote(item) && storage.quota.keepsDownloads;
    input.allow(allowanceBeneath(sink.allowance, isKept));
  };
  let stopTransform: (reason: unknown) => void = ignore;
  sink.drawOn({
    amounts: () => input.status,
    activity: () => input.activity,
    review,
    stop(reason) {
      stopTransform(reason);
      input.close();
    },
  });
  input.done.catch((error) => sink.fail(error));
  review();
  let content: AsyncIterable<Bytes> | undefined;
  await sink.until(() => {
    // In the same step as the check: a moment later, the input may have started again.
    if (input.status.isReady) content = input.read() as AsyncIterable<Bytes>;
    return content;
  });
  if (input.status.state === 'unwanted') {
    input.close();
    return 'unwanted';
  }
  const piping = pipe(content as AsyncIterable<Bytes>, sink);
  stopTransform = piping.stop;
  await piping.done;
  input.close();
  const { unverified, isContested, file } = input.summary as Summary;
  // A size or a hash of the output is checked next, and shows a truncated file as well as one of the input would.
  return { unverified: unverified && sink.item.size === undefined && !sink.item.integrity, isContested, file };
};

function pipe(content: AsyncIterable<Bytes>, sink: Sink): { done: Promise<unknown>; stop(reason: unknown): void } {
  const entry = sink.head.name ?? sink.item.label;
  const pair = sink.item.pipeThrough?.();
  const isPair = pair?.writable?.locked === false && pair.readable?.locked === false;
  demand(isPair, 'pipeThrough must give a fresh { readable, writable }, such as a TransformStream.', entry);
  const writer = pair.writable.getWriter();
  const reader = openReader(pair.readable);
  const explain = (cause: unknown): never => {
    if (cause instanceof TarhaulError) throw new TarhaulError(cause.code, cause.message, { entry, cause });
    throw new TarhaulError('integrity', `its pipeThrough transform failed: ${cause}`, { entry, cause });
  };

  async function feed(): Promise<void> {
    for await (const bytes of content) {
      const { length } = bytes;
      await writer.write(bytes).catch(explain);
      await discarded(length);
    }
    await writer.close().catch(explain);
  }

  async function drain(): Promise<void> {
    for (let bytes = await reader.read().catch(explain); bytes; bytes = await reader.read().catch(explain)) {
      await sink.append(bytes);
    }
  }

  function stop(reason: unknown): void {
    writer.abort(reason).catch(ignore);
    reader.close(reason);
  }

  return { done: Promise.all([feed(), drain()]), stop };
}
