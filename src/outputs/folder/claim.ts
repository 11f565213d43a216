import type { Header } from '../../formats/entry.js';
import type { Transfer } from '../../pipeline/transfer.js';
import { ignore } from '../../platform/errors.js';
import type { Directory, Judge, Place } from './directory.js';
import type { Turn } from './turn.js';

/**
 * One entry's way to its name and its place. Both are settled in input order, and an entry that fails keeps them from
 * its namesakes, so that every run gives them the same numbers.
 */
export class Claim {
  readonly #directory: Directory;
  readonly #makeHeader: (given: string, fitted?: string) => Header | undefined;
  readonly #naming: Turn;
  #file: { path: string; placing: Turn } | undefined;

  constructor(directory: Directory, naming: Turn, makeHeader: (given: string, fitted?: string) => Header | undefined) {
    this.#directory = directory;
    this.#naming = naming;
    this.#makeHeader = makeHeader;
  }

  get isOverdue(): boolean {
    return this.#naming.isOverdue || !!this.#file?.placing.isOverdue;
  }

  /** There is no header for the folder itself. */
  name(given: string, fitted?: string): Promise<Header | undefined> {
    return this.#naming.take(() => {
      const header = this.#makeHeader(given, fitted);
      if (header?.type === 'file')
        this.#file = { path: header.name, placing: this.#directory.lineFor(header.name).join() };
      return header;
    });
  }

  /** For a file that has its name. */
  place(judge: Judge): Promise<Place> {
    const { path, placing } = this.#file as { path: string; placing: Turn };
    return placing.take(() => this.#directory.place(path, judge));
  }

  /**
   * Lets those behind it go on.
   * @param failed An entry that is left out, and may come in a later run.
   */
  async end(failed?: Pick<Transfer, 'name' | 'label'>): Promise<void> {
    if (failed && failed.name === undefined) this.#directory.hasUnnamedEntry = true;
    if (!this.#naming.isTaken) await (failed ? this.name(failed.label).catch(ignore) : this.#naming.take(ignore));
    const file = this.#file;
    if (!file || file.placing.isTaken) return;
    await file.placing.take(() => failed && this.#directory.reserve(file.path)).catch(ignore);
  }
}
