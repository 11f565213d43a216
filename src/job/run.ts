import { Network } from '../download/network.js';
import type { Journal } from '../download/resume/journal.js';
import { Meter } from '../pipeline/meter.js';
import { engine } from '../platform/browser-faults.js';
import { demand, ignore } from '../platform/errors.js';
import { abortable, Waiting } from '../platform/waiting.js';
import { openStore } from '../storage/open.js';
import { Spool } from '../storage/spool.js';
import type { Store } from '../storage/store.js';
import { checkOptions } from './options.js';
import type { BundleOptions, Progress, Report } from './types.js';

const PROGRESS_MS = 100;

/** The life of one job, and what its parts share. One signal ends them all. */
export class Run {
  readonly #controller = new AbortController();
  readonly signal = this.#controller.signal;
  readonly waiting = new Waiting(this.signal);
  readonly meter = new Meter();
  readonly network: Network;
  readonly report: Report = { storage: 'none', skipped: [], renamed: [], unverified: [], resumedBytes: 0 };
  /** Ends the job with this reason. */
  readonly fail = (reason?: unknown): void => this.#controller.abort(reason);
  readonly spool = new Spool(() => this.#openStore(), this.waiting, this.fail);
  /** Each throws if a picked file that was joined by reference has changed since. */
  readonly checks: (() => Promise<unknown>)[] = [];
  readonly options: BundleOptions;
  /** The archive is read as bytes, at its reader's pace, and not joined by reference. */
  flowing = false;
  /** Those bytes leave the library, so waiting for whole entries would hold the reader up. */
  streaming = false;
  /** Where the output is a Blob: throws unless it can be read. */
  proof: (() => Promise<void>) | undefined;
  /** What earlier runs of the same `resumeKey` have stored. */
  journal: Journal | undefined;
  #cancelled = false;
  #started = false;

  constructor(options: BundleOptions) {
    this.options = options;
    this.network = new Network(options, this.waiting);
  }

  progress(): Progress {
    return { state: this.#state(), ...this.meter.read() };
  }

  #state(): Progress['state'] {
    if (this.meter.ended || this.signal.aborted) return 'ended';
    if (!this.#started) return 'idle';
    if (this.network.paused) return 'paused';
    return this.meter.isWaiting ? 'waiting' : 'running';
  }

  /** Unlike a failure, this also drops what was stored for a resume. */
  cancel(reason: unknown): void {
    this.#cancelled ||= !this.signal.aborted;
    this.fail(reason);
  }

  /** Cancels the job when a signal of the app's aborts. */
  follow(outer: AbortSignal | null | undefined): void {
    if (outer?.aborted) this.cancel(outer.reason);
    outer?.addEventListener('abort', () => this.cancel(outer.reason), { signal: this.signal });
  }

  setPaused(paused: boolean): void {
    this.network.paused = paused;
    this.waiting.changed();
  }

  /** Loads what is stored under the `resumeKey`. */
  async prepare(): Promise<void> {
    if (!this.options.resumeKey) return;
    const store = await this.spool.store();
    if (store.kept)
      this.journal = new (await import('../download/resume/journal.js')).Journal(store.kept, this.network);
  }

  /** Runs the job's one output, tells of its progress, and cleans up after it. */
  async start<T>(output: () => Promise<T>): Promise<T> {
    const { options, signal, fail, spool } = this;
    demand(!this.#started, 'A job gives one output, once. Call bundle() again for another.');
    this.#started = true;
    checkOptions(options);
    this.follow(options.signal);
    this.follow(options.fetchOptions?.signal);
    signal.throwIfAborted();
    const ticker = setInterval(() => this.#tell(), PROGRESS_MS);
    // In Node, a stream that nobody reads any more must not keep the process alive.
    (ticker as { unref?(): void }).unref?.();
    try {
      const result = await abortable(output(), signal);
      // In WebKit, a Blob that an earlier page stored dies with its record.
      await spool.close(this.proof && this.report.resumedBytes && engine() === 'WebKit' ? 'retire' : 'drop');
      await this.proof?.();
      this.meter.ended = !signal.aborted;
      this.#tell();
      signal.throwIfAborted();
      return result;
    } catch (error) {
      fail(error);
      // A cancel clears what earlier runs have stored, even if this one had not come to look at it.
      if (options.resumeKey && this.#cancelled) spool.store().catch(ignore);
      await spool.close(options.resumeKey && !this.#cancelled ? 'keep' : 'drop');
      throw signal.reason;
    } finally {
      clearInterval(ticker);
      fail();
    }
  }

  #tell(): void {
    try {
      if (!this.signal.aborted) this.options.onProgress?.(this.progress());
    } catch (error) {
      this.fail(error);
    }
  }

  async #openStore(): Promise<Store> {
    const store = await openStore(this.options.storage, this.options.resumeKey);
    this.report.storage = store.kind;
    return store;
  }
}
