import { Journal } from '../download/resume/journal.js';
import { Network } from '../download/scheduler/network.js';
import type { ArchiveWriter } from '../formats/format.js';
import { checkList, mayDownload } from '../inputs/collect.js';
import type { Archive, Output } from '../outputs/output.js';
import { makeArchive } from '../pipeline/archive.js';
import type { Downloads, JobContext } from '../pipeline/context.js';
import { History } from '../pipeline/history.js';
import { Meter } from '../pipeline/meter.js';
import { losesBlobsWithTheirRecords } from '../platform/browser-faults.js';
import { demand, ignore, TarhaulError } from '../platform/errors.js';
import { abortable, onAbort } from '../platform/waiting.js';
import { proveReadable } from '../storage/failures.js';
import { Ledger } from '../storage/ledger.js';
import { openStore } from '../storage/open.js';
import { Spool } from '../storage/spool.js';
import type { Store } from '../storage/store.js';
import { checkOptions } from './options.js';
import type { BundleOptions, Progress, Report } from './types.js';

const PROGRESS_MS = 100;

/** The life of one job. One signal ends all of its parts. */
export class Run {
  readonly report: Report = { storage: 'none', skipped: [], renamed: [], unverified: [], resumedBytes: 0 };
  readonly #controller = new AbortController();
  readonly #signal = this.#controller.signal;
  readonly #meter = new Meter();
  readonly #ledger = new Ledger();
  readonly #network: Network;
  /** Holds the downloads, and with a `resumeKey` keeps them. */
  #spool: Spool;
  /** Holds all else, such as decrypted bytes, and never keeps it. Without a `resumeKey` the two are one. */
  readonly #scratch: Spool;
  readonly #inputs: unknown;
  readonly #options: BundleOptions;
  readonly #makeWriter: (fileName?: string) => ArchiveWriter;
  readonly #history: History;
  #job: JobContext | undefined;
  #journal: Journal | undefined;
  #downloads: Promise<Downloads> | undefined;
  /** Until its store is open, a job with a key is taken to be resumable. */
  #isKept: boolean;
  readonly #mayDownload: boolean;
  /** What must have cleaned up before the job ends. */
  #finishing: Promise<unknown> | undefined;
  /** The output is whole and its records are going, so a stop would lose both. */
  #isDelivering = false;
  #cancelled = false;
  #started = false;
  #hasToldEnd = false;

  /** @param makeWriter Called once the options have been checked. */
  constructor(
    inputs: unknown,
    options: BundleOptions,
    makeWriter: (fileName?: string) => ArchiveWriter,
    history = new History(),
  ) {
    this.#history = history;
    this.#inputs = inputs;
    this.#options = options;
    this.#makeWriter = makeWriter;
    this.#network = new Network(options, this.#signal);
    const spoolFor = (resumeKey?: string): Spool =>
      new Spool(() => this.#openStore(resumeKey), this.#signal, this.stop, this.#ledger);
    this.#isKept = !!options?.resumeKey && options.storage !== 'memory';
    this.#mayDownload = mayDownload(inputs);
    this.#scratch = spoolFor();
    this.#spool = options?.resumeKey ? spoolFor(options.resumeKey) : this.#scratch;
  }

  /** Ends the job with this reason. A failure ends it in the same way. */
  readonly stop = (reason?: unknown): void => {
    if (!this.#isDelivering) this.#controller.abort(reason);
  };

  /** Also drops what was stored for a resume. */
  readonly cancel = (reason?: unknown): void => {
    this.#cancelled ||= !this.#signal.aborted;
    this.stop(reason);
  };

  setPaused(paused: boolean): void {
    this.#network.paused = paused;
  }

  progress(): Progress {
    const { existing, parts } = this.report;
    const keepsAny = !!parts || (this.#journal?.keepsAny ?? this.#mayDownload);
    // A folder is its own record of what has come.
    const resumable = !!existing || (this.#isKept && this.#ledger.keeps && keepsAny);
    return { state: this.#state(), resumable, ...this.#meter.read() };
  }

  /** Runs the job's one output, tells of its progress, and cleans up after it. */
  async start<Value>(output: Output<Value>, fileName?: string): Promise<Value> {
    const options = this.#options;
    const signal = this.#signal;
    demand(!this.#started, 'A job gives one output, once. Call bundle() again.');
    this.#started = true;
    const ticker = setInterval(() => this.#tell(), PROGRESS_MS);
    // In Node, a stream that nobody reads any more must not keep the process alive.
    (ticker as { unref?(): void }).unref?.();
    try {
      checkOptions(options);
      this.#meter.expected = options.expected;
      this.#follow(options.signal);
      this.#follow(options.fetchOptions?.signal);
      signal.throwIfAborted();
      // The picker makes a file, and StreamSaver a download, before the pipeline starts.
      if (fileName) checkList(this.#inputs);
      const { value, blob } = await abortable(output(this.#archive(fileName)), signal);
      const restsOnOldRecords = this.#meter.resumed > 0 && losesBlobsWithTheirRecords();
      const underBlob = restsOnOldRecords ? 'retire' : 'deliver';
      this.#isDelivering = true;
      await this.#spool.close(blob ? underBlob : 'drop');
      await this.#scratch.close(blob ? 'deliver' : 'drop');
      await Promise.resolve(blob && proveReadable(blob)).finally(() => {
        this.#isDelivering = false;
      });
      this.#meter.ended = !signal.aborted;
      this.#tell();
      signal.throwIfAborted();
      this.#history.close(this.report.skipped);
      return value;
    } catch (error) {
      this.stop(error);
      await this.#finishing;
      // A cancel clears what earlier runs have stored, even if this one had not come to look at it.
      if (options?.resumeKey && this.#cancelled) this.#spool.store().catch(ignore);
      await this.#spool.close(options?.resumeKey && !this.#cancelled ? 'keep' : 'drop');
      await this.#scratch.close('drop');
      this.#tell(true);
      throw signal.reason;
    } finally {
      clearInterval(ticker);
      this.stop();
    }
  }

  #archive(fileName?: string): Archive {
    const writer = this.#makeWriter(fileName);
    const job: JobContext = {
      inputs: this.#inputs,
      options: this.#options,
      network: this.#network,
      scratch: this.#scratch,
      storage: this.#options.storage,
      meter: this.#meter,
      report: this.report,
      history: this.#history,
      openDownloads: () => this.#openDownloads(),
      tell: () => this.#tell(),
      follow: (signal) => this.#follow(signal),
      fail: this.stop,
    };
    this.#job = job;
    return {
      job,
      writer,
      type: () => writer.type,
      signal: this.#signal,
      spool: this.#scratch,
      openStorage: () => this.#openDownloads().then(({ spool }) => spool.store()),
      finishFirst: (work) => {
        this.#finishing = work.catch(ignore);
        return work;
      },
      parts: (needs) => makeArchive(job, writer, needs),
      fail: this.stop,
    };
  }

  /** Cancels the job when a signal of the app's aborts. */
  #follow(outer: AbortSignal | null | undefined): () => void {
    if (!outer) return ignore;
    const cancel = (): void => this.cancel(outer.reason);
    const unfollow = (): void => {
      outer.removeEventListener('abort', cancel);
      forget();
    };
    const forget = onAbort(this.#signal, unfollow);
    if (outer.aborted) cancel();
    if (!this.#signal.aborted) outer.addEventListener('abort', cancel);
    return unfollow;
  }

  #state(): Progress['state'] {
    if (this.#meter.ended || this.#signal.aborted) return 'ended';
    if (!this.#started) return 'idle';
    if (this.#network.paused) return 'paused';
    return this.#meter.isWaiting ? 'waiting' : 'running';
  }

  /** @param isLast The job has failed, and has cleaned up. */
  #tell(isLast = false): void {
    if (this.#hasToldEnd || (this.#signal.aborted && !isLast)) return;
    this.#hasToldEnd = this.#state() === 'ended';
    try {
      this.#options.onProgress?.(this.progress());
    } catch (error) {
      this.stop(error);
    }
  }

  #openDownloads(): Promise<Downloads> {
    this.#downloads ??= this.#options.resumeKey ? this.#recall() : Promise.resolve({ spool: this.#scratch });
    return this.#downloads;
  }

  /** Where storage is of no use, the job goes on as it would without a key. */
  async #recall(): Promise<Downloads> {
    const store = await this.#spool.store().catch((error: unknown) => {
      if (!(error instanceof TarhaulError && error.code === 'storage')) throw error;
      this.#spool = this.#scratch;
    });
    this.#isKept = !!store?.kept;
    this.#journal = store?.kept && new Journal(store.kept, this.#network);
    return { spool: this.#spool, journal: this.#journal };
  }

  async #openStore(resumeKey?: string): Promise<Store> {
    const store = await openStore((this.#job ?? this.#options).storage, resumeKey);
    this.report.storage = store.kind;
    return store;
  }
}
