// Notes each part for a later run. Loaded with the code for parts.

import { dropsLinksWhenLeft } from '../platform/browser-faults.js';
import { ignore } from '../platform/errors.js';
import { after, now } from '../platform/waiting.js';
import { persistently } from './failures.js';
import { SLOWEST_DISK } from './free-space.js';
import type { PartRecord, PartsRecord, SavedEntry } from './records.js';
import type { Records } from './store.js';
import { writeUnloadNote } from './unload-note.js';

/** How long a browser may take over a link download of no size. */
const START_MS = 2000;

/**
 * A click on a part's link is no evidence: the browser may still be writing, and a crash would lose the part. It counts
 * as saved once the browser has had time for its size, or when the page unloads or the job stops.
 */
export class PartLog {
  /** What earlier runs have saved. */
  readonly earlier: PartRecord[];
  readonly #records: Records;
  readonly #parts: PartsRecord;
  /** The last part that has a record, and the last that also had its click. Those before them have too. */
  #noted: number;
  #clicked: number;
  /** The last that the browser has had time to begin. */
  #begun: number;
  /** The last that the database has as saved. A page that unloads may lose a write that has begun. */
  #committed: number;
  #due = 0;
  readonly #timers = new Set<() => void>();

  /** Only parts of the same set are carried on from. */
  constructor(records: Records, set: string, fromFirstPart: boolean) {
    this.#records = records;
    this.earlier = (!fromFirstPart && records.job.parts?.set === set && records.parts) || [];
    this.#noted = this.#clicked = this.#begun = this.#committed = this.earlier.length;
    this.#parts = records.job.parts = { set, saved: this.#noted, run: Math.random() };
    // It must come before a listener that stops the job.
    addEventListener('pagehide', this.#onUnload, true);
  }

  /** Call it before the click, since the page may unload right after that. Resolves with whether the part is noted. */
  async note(number: number, entries: SavedEntry[]): Promise<boolean> {
    if (number !== this.#noted + 1) return false;
    const record = { blob: new Blob(), spans: [], numberedPart: { set: this.#parts.set, number, entries } };
    const isNoted = await persistently(() => this.#records.add(() => [record])).then(Boolean, () => false);
    if (isNoted) this.#noted = number;
    return isNoted;
  }

  /** The part that was noted last has been given to the browser. */
  clicked(size: number): void {
    const number = this.#noted;
    this.#clicked = number;
    const begin = (): void => {
      this.#begun = number;
    };
    this.#timers.add(after(START_MS, begin));
    this.#due = Math.max(this.#due, now() + START_MS + size / SLOWEST_DISK);
    this.#timers.add(after(this.#due - now(), () => this.#confirm(number)));
  }

  /** @param isStopped The job has ended before its last part. */
  async close(isStopped: boolean): Promise<void> {
    for (const cancel of this.#timers) cancel();
    if (isStopped) await this.#confirm(this.#clicked);
    removeEventListener('pagehide', this.#onUnload, true);
  }

  readonly #onUnload = (): void => {
    if (dropsLinksWhenLeft()) this.#clicked = this.#begun;
    if (this.#clicked > this.#committed)
      writeUnloadNote(this.#records.job.id, { ...this.#parts, saved: this.#clicked });
  };

  async #confirm(number: number): Promise<void> {
    if (number <= this.#parts.saved) return;
    this.#parts.saved = number;
    await this.#records.update().then(() => {
      this.#committed = number;
    }, ignore);
  }
}
