// Keeps a page's list in step with storage, with other tabs, and with the next page. It loads when the page is idle.
import { ignore } from '../../platform/errors.js';
import { lockName } from '../../storage/locks.js';
import { CLEARING_EVENT } from '../../storage/session.js';
import { loadLibrary } from '../load.js';
import type { List, Tracked } from '../tracked.js';
import { AutoContinue } from './auto-continue.js';
import { Listing } from './listing.js';
import { preload } from './preload.js';

export class Keeper {
  readonly #list: List;
  readonly #auto: AutoContinue;
  readonly #listing: Listing;
  #abilities = '';

  constructor(list: List) {
    this.#list = list;
    this.#auto = new AutoContinue(list);
    this.#listing = new Listing(list, (key) => this.#auto.isTakingOver(key));
    loadLibrary().then(preload, ignore);
    addEventListener('pagehide', () => {
      this.#auto.leave();
      this.#listing.leave();
    });
    addEventListener('pageshow', ({ persisted }) => persisted && this.#shownAgain());
    addEventListener('storage', ({ key }) => key?.startsWith(lockName('element:')) && this.refresh());
    addEventListener(CLEARING_EVENT, () => this.#cleared());
    document.addEventListener('visibilitychange', () => document.hidden || this.#seenAgain());
    // The list knows its keeper only after this.
    queueMicrotask(() => {
      this.configured();
      for (const download of [...list.all]) list.changed(download);
      this.refresh();
    });
  }

  /** Only a setting that is new can help a download that waits. An app may pass a new function at every render. */
  configured(): void {
    const { autoContinue, restore } = this.#list.settings;
    const abilities = `${!!autoContinue} ${!!restore}`;
    if (abilities !== this.#abilities) this.#auto.takeOverAll();
    this.#abilities = abilities;
  }

  get isTakingOver(): boolean {
    return this.#auto.isTakingOver();
  }

  refresh(): void {
    if (!this.#auto.hasLeft) this.#listing.refresh();
  }

  changed(download: Tracked): void {
    this.#auto.handOver(download);
  }

  removed(download: Tracked): void {
    this.#auto.removed(download);
  }

  dismissed(download: Tracked): void {
    this.#listing.dismissed(download);
  }

  /** What began on an earlier page may be another user's. */
  #cleared(): void {
    for (const download of this.#list.all.filter(({ order, task }) => !order && task.ticket)) {
      download.attempt?.end('cancel');
      this.#list.remove(download);
    }
    this.refresh();
  }

  /** The Back button has brought the page out of the browser's cache. */
  #shownAgain(): void {
    this.#auto.comeBack();
    this.refresh();
  }

  /** The user may have signed in, in another tab. And that may have stopped, finished or discarded something. */
  #seenAgain(): void {
    if (typeof this.#list.settings.signIn === 'string') {
      for (const { attempt } of [...this.#list.all]) if (attempt?.hold) attempt.release('retry');
    }
    this.refresh();
  }
}
