import type { ByteRange } from '../answers/place.js';
import type { Exchange } from '../exchange.js';
import type { Network } from '../network.js';
import type { Ranges } from '../ranges.js';
import type { Resource } from '../resource.js';
import type { Target } from '../target.js';

/** What spare requests need of their download. */
export interface SpareHost {
  target: Target;
  resource: Resource;
  network: Network;
  ranges: Ranges;
  /** Whether what the browser buffers should be bounded. */
  boundsBuffer: boolean;
  exchanges: ReadonlySet<Exchange>;
  /** Opens a spare request. */
  open(range: ByteRange): Exchange;
  /** Every byte is held. */
  finish(): void;
}
