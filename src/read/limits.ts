import { exceeded } from '../formats/failures.js';
import { MAX_METADATA } from '../formats/tar/header.js';
import { KiB, MiB } from '../platform/bytes.js';
import type { ReadOptions } from './types.js';

const TiB = MiB * MiB;

/** What an archive may hold beside its entries' content: headers and padding for each, and padding at the end. */
const OVERHEAD_EACH = 16 * KiB;
const OVERHEAD = MAX_METADATA;

/** Counts what an archive claims and what it expands to, and refuses at the first sign of too much. */
export class Limits {
  entries = 0;
  #total = 0;
  readonly #options: ReadOptions;

  constructor(options: ReadOptions) {
    this.#options = options;
  }

  /** For every entry, wanted or not. */
  count(name: string, size: number): void {
    const { maxEntries = 5_000_000 } = this.#options;
    if (++this.entries > maxEntries) throw exceeded(`it has more than ${maxEntries} entries (maxEntries)`);
    this.add(name, size);
  }

  /** For content, and again for each copy of it that a hard link becomes. */
  add(name: string, size: number): void {
    this.#total += size;
    this.checkTotal(this.#total, name);
  }

  checkEntry(name: string, size: number): void {
    const { maxEntrySize = TiB } = this.#options;
    if (size > maxEntrySize) throw exceeded(`this entry has more than ${maxEntrySize} bytes (maxEntrySize)`, name);
  }

  checkTotal(size: number, name?: string): void {
    const { maxTotalSize = TiB } = this.#options;
    if (size > maxTotalSize) throw exceeded(`it expands to more than ${maxTotalSize} bytes (maxTotalSize)`, name);
  }

  /** For a decompressor that must know in advance. */
  get mostExpanded(): number {
    return (this.#options.maxTotalSize ?? TiB) + OVERHEAD;
  }

  /** For a decompressor's output, which may be large where no header says so. */
  checkExpanded(size: number): void {
    this.checkTotal(size - OVERHEAD - this.entries * OVERHEAD_EACH);
  }
}
