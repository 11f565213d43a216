import { ignore, TarhaulError } from '../platform/errors.js';
import { openStore } from './open.js';
import { Quota } from './quota.js';
import type { JobRecord } from './records.js';
import { Spool } from './spool.js';
import type { StorageChoice, Store, StoreKind } from './store.js';

/** Where a job's bytes wait. */
export interface StorageOptions {
  /**
   * Where bytes wait. `'auto'` (the default) is IndexedDB where it works, else memory. `'opfs'` is faster, but the files
   * behind a Blob stay until its page has gone and a later job sweeps them.
   */
  storage?: StorageChoice;
  /** `'memory'` keeps local data, and what `pipeThrough` gives, out of that store. Downloaded bytes still go there. */
  scratch?: 'memory';
  /** Keeps the downloaded bytes across a failure, a reload or a crash, for 7 days. The same call again carries on. */
  resumeKey?: string;
}

/** How a job has ended. After `stopped` it may be resumed. */
export type Outcome = 'finished' | 'stopped' | 'cancelled';

/** One job's share of the browser's storage. */
export class JobStorage {
  readonly quota: Quota;
  /** Holds the downloads. Once a `resumeKey` has been opened, it keeps them. */
  downloads: Spool;
  /** Holds all else, such as decrypted bytes, and never keeps it. */
  readonly scratch: Spool;
  readonly #unkept: Spool;
  readonly #kept: Spool | undefined;
  /** Until its store is open, a job with a key is taken to be resumable. */
  #isKept: boolean;
  #filename: string | undefined;
  #record: JobRecord | undefined;
  #measured: Promise<void> | undefined;

  /** @param fail Ends the job. */
  constructor(
    { storage, scratch, resumeKey }: StorageOptions,
    signal: AbortSignal,
    fail: (error: unknown) => void,
    report: { storage: StoreKind | 'none' },
  ) {
    const quota = new Quota(signal);
    const open = async (key?: string): Promise<Store> => {
      // A file cannot be deleted while the browser may still read a part from it. IndexedDB sees to that itself.
      const store = await openStore(
        storage === 'opfs' && quota.purpose === 'parts' ? 'indexeddb' : storage,
        quota,
        key,
      );
      report.storage = store.kind;
      return store;
    };
    const openMemory = (): Promise<Store> => {
      if (report.storage === 'none') report.storage = 'memory';
      return openStore('memory', quota);
    };
    this.quota = quota;
    this.#isKept = !!resumeKey && storage !== 'memory';
    this.#unkept = new Spool(open, signal, fail, quota);
    this.#kept = resumeKey ? new Spool(() => open(resumeKey), signal, fail, quota) : undefined;
    this.downloads = this.#unkept;
    this.scratch = scratch ? new Spool(openMemory, signal, fail, quota) : this.#unkept;
  }

  /** Whether downloads are being kept for a later run. */
  get isKept(): boolean {
    return this.#isKept && this.quota.keepsDownloads;
  }

  /** The store of a `resumeKey`. Where that is of no use, the job goes on as it would without a key. */
  async openResumable(): Promise<Store | undefined> {
    const store = await this.#kept?.store().catch((error: unknown) => {
      if (!(error instanceof TarhaulError && error.code === 'storage')) throw error;
    });
    this.#isKept = !!store?.kept;
    if (!store?.kept) return undefined;
    this.downloads = this.#kept as Spool;
    this.#record = store.job;
    // Without its query and fragment, which may hold a token or a key.
    if (this.#record && globalThis.document) this.#record.page ??= location.pathname;
    this.setFilename(this.#filename);
    return store;
  }

  /** What a list of stored jobs calls this one. It is stored with the next bytes. */
  setFilename(filename: string | undefined): void {
    this.#filename = filename;
    if (this.#record && filename) this.#record.filename = filename;
  }

  /** Has the quota find out its size, once. */
  measure(): Promise<void> {
    const isPartlyInMemory = this.scratch !== this.#unkept;
    this.#measured ??= this.downloads.store().then((store) => this.quota.measure(store, isPartlyInMemory));
    return this.#measured;
  }

  /** @param hasBlobs A Blob that rests on the job's storage has been given out. */
  async close(outcome: Outcome, hasBlobs: boolean): Promise<void> {
    const ending = hasBlobs ? 'deliver' : 'drop';
    // A stream deletes what it has read once the quota is full, which leaves too little to resume from.
    const isLost = this.quota.purpose === 'stream' && !this.quota.keepsDownloads;
    // A cancel clears what earlier runs have stored, even if this one had not come to look at it.
    if (outcome === 'cancelled') this.#kept?.store().catch(ignore);
    await this.#kept?.close(outcome === 'stopped' && !isLost ? 'keep' : ending);
    await this.#unkept.close(ending);
    await this.scratch.close(ending);
  }
}
