import { Journal } from '../download/resume/journal.js';
import { Network } from '../download/scheduler/network.js';
import type { ArchiveWriter } from '../formats/format.js';
import { checkList, mayDownload } from '../inputs/collect.js';
import type { Archive, Output } from '../outputs/output.js';
import { makeArchive } from '../pipeline/archive.js';
import type { JobContext } from '../pipeline/context.js';
import { Meter } from '../pipeline/meter.js';
import { demand, ignore } from '../platform/errors.js';
import { abortable, onAbort } from '../platform/waiting.js';
import { proveReadable } from '../storage/failures.js';
import { JobStorage } from '../storage/job-storage.js';
import { checkOptions } from './options.js';
import type { BundleOptions, Progress, Report } from './types.js';

const PROGRESS_MS = 100;

/** What `bundle` and `download` do differently. */
export interface JobKind extends Pick<JobContext, 'history' | 'onName'> {
  /** Called once the options have been checked. */
  makeWriter(fileName?: string): ArchiveWriter;
}

/** The life of one job. One signal ends all of its parts. */
export class Run {
  readonly report: Report = { storage: 'none', skipped: [], renamed: [], unverified: [], resumedBytes: 0 };
  readonly #controller = new AbortController();
  readonly #signal = this.#controller.signal;
  readonly #meter = new Meter();
  readonly #network: Network;
  readonly #storage: JobStorage;
  readonly #inputs: unknown;
  readonly #options: BundleOptions;
  readonly #kind: JobKind;
  readonly #mayDownload: boolean;
  #journal: Journal | undefined;
  #recalled: Promise<Journal | undefined> | undefined;
  /** What must have cleaned up before the job ends. */
  #finishing: Promise<unknown> | undefined;
  /** The output is whole and its records are going, so a stop would lose both. */
  #isDelivering = false;
  #cancelled = false;
  #started = false;
  #hasToldEnd = false;

  constructor(inputs: unknown, options: BundleOptions, kind: JobKind) {
    this.#inputs = inputs;
    this.#options = options;
    this.#kind = kind;
    this.#mayDownload = mayDownload(inputs);
    this.#network = new Network(options, this.#signal);
    this.#storage = new JobStorage(Object(options), this.#signal, this.stop, this.report);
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

  setFilename(filename: string): void {
    this.#storage.setFilename(filename);
  }

  progress(): Progress {
    const { existing, parts } = this.report;
    const keepsAny = !!parts || (this.#journal?.keepsAny ?? this.#mayDownload);
    // A folder is its own record of what has come.
    const resumable = !!existing || (this.#storage.isKept && keepsAny);
    return { state: this.#state(), resumable, ...this.#meter.read() };
  }

  /** Runs the job's one output, tells of its progress, and cleans up after it. */
  async start<Value>(output: Output<Value>, fileName?: string): Promise<Value> {
    const options = this.#options;
    const signal = this.#signal;
    demand(!this.#started, 'A job has only one output, and this one has been used. Call bundle() again.');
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
      this.#isDelivering = true;
      await this.#storage.close('finished', !!blob || this.#hasSavedParts);
      await Promise.resolve(blob && proveReadable(blob)).finally(() => {
        this.#isDelivering = false;
      });
      this.#meter.ended = !signal.aborted;
      this.#tell();
      signal.throwIfAborted();
      this.#kind.history.close(this.report.skipped);
      return value;
    } catch (error) {
      this.stop(error);
      await this.#finishing;
      await this.#storage.close(this.#cancelled ? 'cancelled' : 'stopped', this.#hasSavedParts);
      this.#tell(true);
      throw signal.reason;
    } finally {
      clearInterval(ticker);
      this.stop();
    }
  }

  get #hasSavedParts(): boolean {
    return !!this.report.parts?.some(({ earlier }) => !earlier);
  }

  #archive(fileName?: string): Archive {
    const { makeWriter, ...kind } = this.#kind;
    const writer = makeWriter(fileName);
    const job: JobContext = {
      ...kind,
      inputs: this.#inputs,
      options: this.#options,
      network: this.#network,
      storage: this.#storage,
      meter: this.#meter,
      report: this.report,
      openJournal: () => this.#openJournal(),
      tell: () => this.#tell(),
      follow: (signal) => this.#follow(signal),
      fail: this.stop,
    };
    return {
      job,
      writer,
      signal: this.#signal,
      finishFirst: (work) => {
        this.#finishing = work.catch(ignore);
        return work;
      },
      parts: (purpose) => {
        this.#storage.quota.purpose = purpose;
        return makeArchive(job, writer);
      },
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

  #openJournal(): Promise<Journal | undefined> {
    this.#recalled ??= this.#storage.openResumable().then((store) => {
      this.#journal = store?.kept && new Journal(store.kept, this.#network);
      return this.#journal;
    });
    return this.#recalled;
  }
}
