import { ignore, TarhaulError } from '../platform/errors.js';
import { openStore } from './open.js';
import { Quota } from './quota.js';
import { Spool } from './spool.js';
import type { StorageChoice, Store, StoreKind } from './store.js';

/** Where a job's bytes wait. */
export interface StorageOptions {
  /**
   * Where bytes wait. `'auto'` (the default) is IndexedDB where it works, else memory. `'opfs'` is faster, but the files
   * behind a Blob stay until its page has gone and a later job sweeps them.
   */
  storage?: StorageChoice;
  /** Keeps the downloaded bytes across a failure, a reload or a crash, for 7 days. The same call again carries on. */
  resumeKey?: string;
}

/** How a job has ended. After `stopped` it may be resumed. */
export type Outcome = 'finished' | 'stopped' | 'cancelled';

/** One job's share of the browser's storage. */
export class JobStorage {
  readonly quota: Quota;
  /** Holds the downloads, and with a `resumeKey` keeps them. */
  downloads: Spool;
  /** Holds all else, such as decrypted bytes, and never keeps it. Without a `resumeKey` the two are one. */
  readonly scratch: Spool;
  readonly #options: StorageOptions;
  /** Until its store is open, a job with a key is taken to be resumable. */
  #isKept: boolean;
  #measured: Promise<void> | undefined;

  /** @param fail Ends the job. */
  constructor(
    options: StorageOptions,
    signal: AbortSignal,
    fail: (error: unknown) => void,
    onOpen: (kind: StoreKind) => void,
  ) {
    const { storage, resumeKey } = options;
    const open = async (key?: string): Promise<Store> => {
      // A file cannot be deleted while the browser may still read a part from it. IndexedDB sees to that itself.
      const choice = storage === 'opfs' && this.quota.purpose === 'parts' ? 'indexeddb' : storage;
      const store = await openStore(choice, this.quota, key);
      onOpen(store.kind);
      return store;
    };
    this.#options = options;
    this.#isKept = !!resumeKey && storage !== 'memory';
    this.quota = new Quota(signal);
    this.scratch = new Spool(open, signal, fail, this.quota);
    this.downloads = resumeKey ? new Spool(() => open(resumeKey), signal, fail, this.quota) : this.scratch;
  }

  /** Whether downloads are being kept for a later run. */
  get isKept(): boolean {
    return this.#isKept && this.quota.keepsDownloads;
  }

  /** The store of a `resumeKey`. Where that is of no use, the job goes on as it would without a key. */
  async openResumable(): Promise<Store | undefined> {
    if (!this.#options.resumeKey) return undefined;
    const store = await this.downloads.store().catch((error: unknown) => {
      if (!(error instanceof TarhaulError && error.code === 'storage')) throw error;
      this.downloads = this.scratch;
    });
    this.#isKept = !!store?.kept;
    return store?.kept && store;
  }

  /** Has the quota find out its size, once. */
  measure(): Promise<void> {
    this.#measured ??= this.downloads.store().then((store) => this.quota.measure(store, false));
    return this.#measured;
  }

  /** @param hasBlobs A Blob that rests on the job's storage has been given out. */
  async close(outcome: Outcome, hasBlobs: boolean): Promise<void> {
    const { downloads, scratch, quota } = this;
    const ending = hasBlobs ? 'deliver' : 'drop';
    // A stream deletes what it has read once the quota is full, which leaves too little to resume from.
    const isLost = quota.purpose === 'stream' && !quota.keepsDownloads;
    // A cancel clears what earlier runs have stored, even if this one had not come to look at it.
    if (outcome === 'cancelled' && this.#options.resumeKey) downloads.store().catch(ignore);
    await downloads.close(
      outcome === 'stopped' && this.#options.resumeKey && downloads !== scratch && !isLost ? 'keep' : ending,
    );
    await scratch.close(ending);
  }
}
