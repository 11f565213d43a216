// One file made of blocks. They are the entries of a queue of its own, so each is retried and resumed like a file.
// This code is loaded on demand.

import { FileChanged } from '../../download/failures.js';
import { checkIntegrity } from '../../inputs/integrity.js';
import { type Item, inBlock, toBlock } from '../../inputs/item.js';
import type { Bytes } from '../../platform/bytes.js';
import { demand, ignore, TarhaulError } from '../../platform/errors.js';
import type { FileRecord } from '../../storage/records.js';
import { Queue } from '../queue.js';
import type { Queued } from '../queued.js';
import type { Producer } from './sink.js';
import type { Activity, Needs, Summary } from './source.js';

/** A second reading would find only what the first has left of an iterator, and give a short file. */
const usedIterators = new WeakSet<object>();

export const joinInto: Producer = async (sink, { network, journal, storage }, open) => {
  const { item } = sink;
  const isLazy = !Array.isArray(item.blocks);
  const needs: Needs = {
    content: 'bytes',
    early: sink.needs.early === 'never' ? 'never' : 'unless kept',
    size: false,
    crc: false,
  };
  let count = 0;
  const indexes = new WeakMap<Queued, number>();

  function explained(error: unknown, index: number): unknown {
    // Only an array can be read again, for a file that starts again.
    if (!(error instanceof TarhaulError) || (error instanceof FileChanged && !isLazy)) return error;
    return inBlock(error, index, item.label);
  }

  /** The blocks that have not started are taken to be like those that have. */
  function guessedSize(): number | undefined {
    const { received, owed, waiting } = queue.backlog;
    return (Array.isArray(item.blocks) && ((received + owed - waiting) * item.blocks.length) / count) || undefined;
  }

  const queue: Queue = new Queue({ items: blocksOf(item), lazy: true }, network, {
    pace: 'in turn',
    outer: () => sink.allowance,
    open: (block, observer) => open(block, needs, observer),
    listed: (block) => isLazy && journal?.listed(block, item),
    start(block) {
      const index = count++;
      indexes.set(block, index);
      block.load().catch((error) => sink.fail(explained(error, index)));
    },
    changed: () => sink.changed(),
    countResumed: (bytes) => sink.countResumed(bytes),
    decide: (error, block) => sink.decide(explained(error, indexes.get(block) ?? 0)),
    fail: (error) => sink.fail(error),
  });
  sink.drawOn({
    amounts: () => queue.backlog,
    activity: () => ({ ...activityOf(queue), guessedSize: guessedSize() }),
    review: () => queue.review(),
    stop: (reason) => queue.close(reason),
  });

  let unverified = false;
  const doubts: (() => boolean)[] = [];
  /** Behind a transform, a wrong key is likelier than wrong bytes, and must not cost a second download. */
  const suspects: FileRecord[] = [];
  for await (const block of queue) {
    try {
      const content = (await block.read()) as AsyncIterable<Bytes>;
      if (!sink.content.body.size) sink.describe({ type: block.head.type, mtime: item.mtime ?? block.head.mtime });
      for await (const bytes of content) await sink.append(bytes, true);
    } catch (error) {
      // The block's own failure comes first, since that says which block it is.
      if (block.status.state === 'closed') await block.load().catch(ignore);
      throw error;
    }
    const summary = block.source?.summary as Summary;
    unverified ||= !!summary.unverified;
    if (summary.isContested) doubts.push(summary.isContested);
    if (summary.file && item.integrity && !block.item.source) suspects.push(summary.file);
    block.leave();
  }
  queue.close();
  // The file's hash does not say which block is wrong.
  if (await sink.content.wrongHash()) for (const file of suspects) storage.downloads.disown(file);
  const isContested = doubts.length ? (): boolean => doubts.some((doubt) => doubt()) : undefined;
  return { unverified: unverified && !item.integrity, isContested };
};

async function* blocksOf(item: Item): AsyncGenerator<Item> {
  const { blocks = [], label } = item;
  if (Array.isArray(blocks)) return yield* blocks;
  demand(!usedIterators.has(blocks), 'its list of blocks has been read already. Pass a new one.', label);
  if ('next' in blocks || 'getReader' in blocks) usedIterators.add(blocks);
  let index = 0;
  for await (const given of blocks) {
    const block = toBlock(given, index++, label, item.key);
    if (block.integrity !== undefined) checkIntegrity(block);
    yield block;
  }
}

function activityOf(queue: Queue): Activity {
  const all = [...queue.loading.keys()].flatMap(({ source }) => source?.activity ?? []);
  return {
    isMoving: !all.length || all.some(({ isMoving }) => isMoving),
    error: all.find(({ error }) => error)?.error,
  };
}
