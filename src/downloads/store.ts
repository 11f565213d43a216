import { demand, ignore } from '../platform/errors.js';
import { keepSessionFresh, sessionKeys } from '../storage/session.js';
import { diagnose } from './diagnostics.js';
import type { Keeper } from './keeper/index.js';
import { whenIdle } from './load.js';
import { kept } from './model/order.js';
import type { Diagnostics, Download, NewDownload, Order, Settings } from './model/types.js';
import { snapshotOf } from './snapshot.js';
import { type List, Tracked } from './tracked.js';

const NONE: readonly Download[] = [];

const warnOfLeaving = (event: Event): void => event.preventDefault();

const asOrder = <Given extends Order | undefined>(given: Given): Given =>
  given && { ...given, inputs: kept(given.inputs) };

/**
 * All downloads of a page. Every method may be passed on without its object, and does nothing for an id that is gone.
 * Those that take an `order` use it as what the page has for that download now, such as a list of fresh URLs.
 */
export class Downloads {
  readonly #settings: Settings = {};
  readonly #all: Tracked[] = [];
  readonly #listeners = new Set<() => void>();
  readonly #snapshots = new WeakMap<Tracked, Download>();
  #snapshot = NONE;
  #keeper: Keeper | undefined;
  readonly #list: List = {
    settings: this.#settings,
    all: this.#all,
    insert: (download) => {
      const older = this.#withKey(download.key);
      if (older) this.#takeOut(older);
      this.#all.unshift(download);
    },
    changed: (download) => this.#changed(download),
    remove: (download) => {
      this.#takeOut(download);
      this.#changed();
    },
    review: () => this.#changed(),
    refresh: () => this.refresh(),
  };

  /** Changes the settings that it is given. */
  readonly configure = (settings: Settings): void => {
    const { restore, maxActive = 1, signIn = '' } = settings;
    demand(restore === undefined || typeof restore === 'function', 'The setting restore must be a function.');
    demand(maxActive >= 1, 'The setting maxActive must be a number, 1 or more.');
    demand(['string', 'function'].includes(typeof signIn), 'The setting signIn must be a URL or a function.');
    Object.assign(this.#settings, settings);
    if (settings.autoContinue) keepSessionFresh();
    // Only real changes may show, since an app may call this whenever it renders.
    for (const download of this.#all) {
      const { signInUrl } = snapshotOf(download, this.#settings);
      if (signInUrl !== this.#snapshots.get(download)?.signInUrl) this.#snapshots.delete(download);
    }
    this.#changed();
    // A download from the last page does not wait until this one is idle.
    this.#withKeeper((keeper) => keeper.configured(), !!this.#settings.autoContinue && sessionKeys().length > 0);
  };

  /**
   * Starts a download, and gives its id. Call it straight from a click, so that a picker can open. If one with its
   * `resumeKey` is under way, it gives the id of that and starts none.
   */
  readonly add = ({ folder, ...order }: NewDownload): string => {
    const key = order.resumeKey || order.options?.resumeKey;
    const older = this.#withKey(key);
    if (older?.attempt) {
      older.isAskedTwice = true;
      this.#changed(older);
      return older.id;
    }
    const download = new Tracked(key, this.#list, asOrder(order));
    this.#list.insert(download);
    this.#withKeeper(ignore, true);
    download.start(folder || undefined);
    return download.id;
  };

  readonly pause = (id: string): void => this.#find(id)?.attempt?.setPaused(true);

  /** Carries on with a download that is paused or stopped. */
  readonly resume = (id: string, order?: Order): void => {
    const download = this.#find(id, 'paused', 'stopped');
    if (download?.attempt) download.attempt.setPaused(false);
    else download?.carryOn(asOrder(order));
  };

  /** Ends a download that is not saved yet, and drops what is stored of it. */
  readonly cancel = (id: string): void => void this.#find(id)?.cancel();

  /** Ends a download, but keeps what its `resumeKey` has stored. */
  readonly stop = (id: string): void => this.#find(id)?.stop();

  /** Tries again a download that has failed, was cancelled or needs a sign-in. For a saved one, it is `retryRest`. */
  readonly retry = (id: string, order?: Order): void => {
    const download = this.#find(id, 'failed', 'cancelled', 'needs-sign-in', 'stopped');
    if (download?.attempt) download.attempt.release('retry');
    else if (download) download.carryOn(asOrder(order));
    else this.retryRest(id, order);
  };

  /** Fetches the files that a saved download has left out, into a second archive or the same folder. */
  readonly retryRest = (id: string, order?: Order): void => this.#find(id, 'saved')?.retryRest(asOrder(order));

  /** Begins a download that has ended once more, from its first file. */
  readonly startOver = (id: string, order?: Order): void => {
    const download = this.#find(id);
    download?.start(download.task.folder, asOrder(order));
  };

  /** Takes a download that has ended off the list. */
  readonly dismiss = (id: string): void => {
    const download = this.#find(id);
    download?.dismiss();
    if (download && !this.#find(id)) this.#keeper?.dismissed(download);
  };

  /** Calls the setting `signIn` and then carries on, or goes to that URL. */
  readonly signIn = async (id: string): Promise<void> => {
    const { signIn } = this.#settings;
    if (!signIn || !this.#find(id, 'needs-sign-in')) return;
    if (typeof signIn === 'string') return location.assign(signIn);
    // A user who closes the app's dialog may try again.
    const isSignedIn = await (async () => signIn())().then(() => true, console.error);
    for (const each of isSignedIn ? [...this.#all].reverse() : [])
      if (this.#find(each.id, 'needs-sign-in')) this.retry(each.id);
  };

  /** Leaves out the files that need a sign-in, and carries on. */
  readonly skip = (id: string, order?: Order): void => {
    const download = this.#find(id, 'needs-sign-in');
    if (download?.attempt) download.attempt.release('skip');
    else download?.carryOn(asOrder(order), { skipsSignIn: true });
  };

  /** Gives the archive to the browser once more, with no request. */
  readonly saveAgain = (id: string): void => {
    const download = this.#find(id, 'saved');
    download?.status.archive?.again().catch((error) => download.fail(error));
  };

  /** Opens the system's share sheet with the archive. Call it straight from a click. */
  readonly share = (id: string): void => void this.#find(id, 'saved')?.status.archive?.share();

  /** Runs a download again as a link download, where the picker has not worked. */
  readonly saveByLink = (id: string, order?: Order): void => this.#find(id)?.saveByLink(asOrder(order));

  /** Calls `listener` after every change, and gives a function that ends that. */
  readonly subscribe = (listener: () => void): (() => void) => {
    const own = (): void => listener();
    this.#listeners.add(own);
    this.#withKeeper(ignore);
    return () => void this.#listeners.delete(own);
  };

  /** The downloads, newest first. It is the same array until something changes. */
  readonly getSnapshot = (): readonly Download[] => this.#snapshot;

  /** JSON for a support desk. It holds no query, request header or password. */
  readonly diagnostics = (id: string): Diagnostics | undefined => {
    const download = this.#find(id);
    download?.log.noteSecrets(download.attempt?.order?.options);
    return download && diagnose(snapshotOf(download, this.#settings), download.log);
  };

  /** Reads again which downloads are stored, as after `clearStorage`. */
  readonly refresh = (): void => void this.#withKeeper((keeper) => keeper.refresh());

  #find(id: string, ...states: Download['state'][]): Tracked | undefined {
    return this.#all.find((each) => each.id === id && (!states.length || states.includes(each.current.state)));
  }

  #withKey(key: string | undefined): Tracked | undefined {
    return key ? this.#all.find((each) => each.key === key) : undefined;
  }

  #takeOut(download: Tracked): void {
    if (!this.#all.includes(download)) return;
    this.#all.splice(this.#all.indexOf(download), 1);
    download.stop();
    this.#keeper?.removed(download);
  }

  /** A server has nothing stored. Where the code does not load, a download says so itself. */
  async #withKeeper(use: (keeper: Keeper) => void, isUrgent = false): Promise<void> {
    if (!globalThis.document) return;
    if (!this.#keeper) {
      if (!isUrgent) await whenIdle();
      const code = await import('./keeper/index.js').catch(ignore);
      if (!code) return;
      this.#keeper ??= new code.Keeper(this.#list);
    }
    use(this.#keeper);
  }

  #changed(changed?: Tracked): void {
    if (changed && !this.#all.includes(changed)) return;
    for (const download of [...(changed ? [changed] : []), ...this.#giveTurns()]) {
      this.#snapshots.delete(download);
      this.#keeper?.changed(download);
    }
    // With this listener, Firefox keeps no page for the Back button.
    const isNeeded = this.#all.some(({ needsThisPage }) => needsThisPage);
    globalThis[isNeeded ? 'addEventListener' : 'removeEventListener']?.('beforeunload', warnOfLeaving);

    const next = this.#all.map((download) => {
      const snapshot = this.#snapshots.get(download) ?? snapshotOf(download, this.#settings);
      this.#snapshots.set(download, snapshot);
      return snapshot;
    });
    if (next.length === this.#snapshot.length && next.every((each, index) => each === this.#snapshot[index])) return;
    this.#snapshot = next;
    for (const listener of [...this.#listeners]) {
      try {
        listener();
      } catch (error) {
        console.error(error);
      }
    }
  }

  /** Starts the downloads that have waited longest, and gives them. */
  #giveTurns(): Tracked[] {
    const { maxActive = Infinity, autoContinue } = this.#settings;
    // The last page's downloads come first.
    if (maxActive < Infinity && autoContinue && (this.#keeper?.isTakingOver ?? sessionKeys().length)) return [];
    const free = maxActive - this.#all.filter(({ attempt }) => attempt?.hasTurn).length;
    const queued = this.#all.filter(({ attempt, current }) => attempt && current.state === 'queued').reverse();
    const next = queued.sort((a, b) => a.added - b.added).slice(0, Math.max(0, free));
    for (const { attempt } of next) attempt?.takeTurn();
    return next;
  }
}
