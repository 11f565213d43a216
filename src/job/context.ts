import type { Pace } from '../download/pace.js';
import type { Spool } from '../spool/spool.js';
import type { Waiting } from '../waiting.js';
import type { Meter } from './progress.js';
import type { BundleOptions, Report } from './types.js';

/** What the parts of one running job share. */
export interface Context {
  readonly options: BundleOptions;
  readonly waiting: Waiting;
  readonly spool: Spool;
  readonly pace: Pace;
  readonly meter: Meter;
  readonly report: Report;
  /** Ends the job with this error. */
  fail(error: unknown): void;
}
