import type { Network } from '../download/scheduler/network.js';
import type { LocalContext } from './copy.js';
import type { Meter } from './meter.js';
import type { RemoteContext } from './remote.js';
import type { TransferContext } from './transfer.js';
import type { PipelineOptions } from './types.js';

/** All that an entry may need on its way. Each part takes its own share of it. */
export interface LoaderContext extends TransferContext, RemoteContext, LocalContext {
  options: PipelineOptions;
  network: Network;
  meter: Meter;
  /** Cancels the job when a signal of the app's aborts. */
  follow(signal: AbortSignal): void;
}
