import type { Network } from '../download/scheduler/network.js';
import type { Collection } from '../inputs/collect.js';
import { release } from '../inputs/collect.js';
import type { Item } from '../inputs/item.js';
import type { Waiting } from '../platform/waiting.js';
import { breathe } from '../platform/waiting.js';
import type { Transfer } from './transfer.js';

/** Whoever hears of the inputs. */
export interface Listener {
  /** Called for every item, in input order, as soon as it is known. */
  listed(item: Item): void;
  /** Called once the inputs have ended. What has not started waits for it. */
  allListed(): unknown;
}

export interface FeedContext extends Listener {
  network: Pick<Network, 'loading' | 'allowsEntry'>;
  /** Told when an entry has ended, or has made room. */
  waiting: Waiting;
  hasRoom(): boolean;
  /** The entry has a place in `network.loading`, and gives that back when its source has ended. */
  start(item: Item): Transfer;
}

/** Starts the items in input order, as there is room for them. Resolves once the last has started. */
export async function feed({ items, lazy }: Collection, context: FeedContext): Promise<void> {
  const { network, waiting, hasRoom, listed, allListed, start } = context;
  const mayStart = (): boolean => hasRoom() && network.allowsEntry;
  const claim = (): boolean => mayStart() && ++network.loading > 0;
  // An item is taken out as it starts, so that it can be freed.
  const unstarted = new Set<Item>();
  const rest = unstarted.values();
  const startNext = (): Transfer => {
    const item = rest.next().value as Item;
    unstarted.delete(item);
    return start(item);
  };
  let onlyFiles = true;
  try {
    for await (const item of items) {
      unstarted.add(item);
      waiting.signal.throwIfAborted();
      listed(item);
      onlyFiles &&= !!(item.blob ?? item.bytes);
      // No request goes out before a plain list has been checked to its end, but files may be read meanwhile.
      while (!lazy && onlyFiles && unstarted.size && claim()) startNext();
      if (!lazy) continue;
      await waiting.until(claim, true);
      const transfer = startNext();
      // A stream may be a window on its iterator's own source, as an archive's entries are: it must be read first.
      const isBeingRead = (): boolean => !!(item.source ?? item).stream && transfer.state === 'loading';
      await waiting.until(() => !isBeingRead() && mayStart(), true);
    }
    await allListed();
    while (unstarted.size) {
      await waiting.until(claim, true);
      startNext();
      await breathe();
    }
  } finally {
    unstarted.forEach(release);
  }
}
