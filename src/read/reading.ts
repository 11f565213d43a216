import type { Limits } from './limits.js';
import type { Opened } from './source.js';
import type { ReadOptions } from './types.js';

/** One reading of an archive. */
export interface Reading {
  source: Opened;
  options: ReadOptions;
  limits: Limits;
  /** Called when the reading ends, in whatever way. */
  closers: (() => unknown)[];
  /** Tells how far into the source the reading has come. */
  reached(offset: number): void;
}
