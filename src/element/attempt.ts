import type { BundleOptions, Inputs, Job, SaveOptions } from '../index.js';
import { discardJob } from '../index.js';
import { stayAwake, warnBeforeLeaving } from './keep-alive.js';
import { bundleSomething } from './never-empty.js';

export type InputsSource = Inputs | (() => Inputs | PromiseLike<Inputs>);

const isPromise = (value: unknown): value is PromiseLike<Inputs> => typeof Object(value).then === 'function';

/** One press of the button. It can be paused and ended while the inputs are still awaited, before there is a job. */
export class Attempt {
  job: Job | undefined;
  paused = false;
  /** Set once the user or the page has ended it. */
  endedBy: 'cancel' | 'stop' | undefined;
  readonly #life = new AbortController();
  #awake: AbortController | undefined;

  async save(source: InputsSource, filename: string, all: BundleOptions & SaveOptions): Promise<void> {
    // Parts cannot be kept in files, and the app's choice of a store stands.
    const { via, streamSaverUrl, partSize = all.storage === 'opfs' ? undefined : 'auto', ...options } = all;
    const { signal } = this.#life;
    warnBeforeLeaving(signal);
    this.setPaused(false);
    try {
      const given = typeof source === 'function' ? source() : source;
      const ended = new Promise<void>((resolve) => signal.addEventListener('abort', () => resolve()));
      // Only a promise is awaited: a drop's files are gone after its event.
      const inputs = isPromise(given) ? await Promise.race([given, ended]) : given;
      if (this.endedBy === 'cancel' && options.resumeKey) await discardJob(options.resumeKey);
      signal.throwIfAborted();
      this.job = bundleSomething(inputs as Inputs, options);
      if (this.paused) this.job.pause();
      await this.job.save(filename, { via, streamSaverUrl, partSize });
    } finally {
      this.#life.abort();
      this.#awake?.abort();
    }
  }

  setPaused(paused: boolean): void {
    this.paused = paused;
    this.#awake?.abort();
    if (paused) this.job?.pause();
    else {
      this.job?.resume();
      this.#awake = new AbortController();
      stayAwake(this.#awake.signal);
    }
  }

  /** `'stop'` keeps what a `resumeKey` has stored. */
  end(how: 'cancel' | 'stop'): void {
    this.endedBy ??= how;
    this.job?.[how]();
    this.#life.abort();
  }
}
