import type { Inputs, Job, Progress } from '../../index.js';
import { pickFile, pickFolder, removeIfEmpty } from '../../outputs/pickers.js';
import { ignore, isAbort } from '../../platform/errors.js';
import { type Choice, choose, nameOf } from './choice.js';
import { loadLibrary } from './load.js';
import { isPromise, kept, type Order } from './order.js';
import type { Saved } from './state.js';

/** A click lets the picker open for about five seconds. It waits this long for a job that might fail at once. */
const PICKER_WAIT_MS = 1000;

/** What a press of a button asks for. */
export interface Task {
  order(): Order | PromiseLike<Order>;
  key?: string;
  /** How the stored download began, where this continues one. */
  begun?: Choice;
  /** It is to give every file, also those in parts that were saved under its key. */
  isFresh?: boolean;
  /** `true` asks for one. */
  folder?: FileSystemDirectoryHandle | true;
  /** Where it fetches what was left out: of which archive, and for which time. */
  rest?: { stem: string; count: number };
}

export interface Listener {
  onProgress(progress: Progress): void;
  /** Something else that is shown has changed. */
  onChange(): void;
}

/** One press of a button. It can be paused and ended while the library or the inputs are still awaited. */
export class Attempt {
  readonly task: Task;
  readonly listener: Listener;
  choice: Choice;
  order: Order | undefined;
  job: Job | undefined;
  /** Set with the job. */
  onPause: ((paused: boolean) => void) | undefined;
  /** What was picked before there was a job. */
  handle: FileSystemFileHandle | undefined;
  directory: FileSystemDirectoryHandle | undefined;
  paused = false;
  /** Set once the user or the page has ended it. */
  endedBy: 'cancel' | 'stop' | undefined;
  /** Settles once a cancel that came before the job has dropped what was stored. */
  discarded: Promise<void> | undefined;
  readonly #life = new AbortController();

  constructor(task: Task, listener: Listener) {
    this.task = task;
    this.listener = listener;
    this.choice = task.begun ?? choose('');
  }

  /** What the user knows it by. */
  get name(): string {
    return this.directory?.name ?? this.choice.picked ?? this.choice.filename;
  }

  async run(): Promise<Saved> {
    const { signal } = this.#life;
    const ended = new Promise<never>((_, reject) => signal.addEventListener('abort', () => reject(signal.reason)));
    try {
      const ready = Promise.race([Promise.all([loadLibrary(), this.#gather()]), ended]);
      await this.#pick(ready.then(ignore, ignore));
      const [{ save }, inputs] = await ready;
      return await save(this, inputs, signal);
    } catch (error) {
      if (this.order?.options?.signal?.aborted) this.endedBy ??= 'cancel';
      // A dismissed picker. What a function of the app's throws before there is a job is a failure.
      if (this.job && isAbort(error)) this.endedBy ??= 'stop';
      this.#cleanUp();
      throw error;
    }
  }

  setPaused(paused: boolean): void {
    this.paused = paused;
    this.onPause?.(paused);
  }

  /** `'stop'` keeps what a `resumeKey` has stored. */
  end(how: 'cancel' | 'stop'): void {
    this.endedBy ??= how;
    this.job?.[how]();
    this.#life.abort();
  }

  /** Only a promise is awaited: a drop's files are gone after its event. */
  async #gather(): Promise<Inputs> {
    const { begun } = this.task;
    const asked = this.task.order();
    const order = isPromise(asked) ? await asked : asked;
    const { filename, inputs, options } = order;
    this.order = order;
    // A password must never give way to a format that has none.
    this.choice = (options?.password && !begun?.hasPassword ? undefined : begun) ?? choose(filename, options);
    return kept(typeof inputs === 'function' ? inputs() : inputs);
  }

  /** Opens a picker that cannot wait for the job. */
  async #pick(ready: Promise<void>): Promise<void> {
    const { folder } = this.task;
    const isLate = (): Promise<unknown> =>
      Promise.race([ready, new Promise((resolve) => setTimeout(resolve, PICKER_WAIT_MS, true))]);
    try {
      if (folder) this.directory = folder === true ? await pickFolder() : folder;
      else if ((await isLate()) && this.#wouldPick()) this.handle = await pickFile(nameOf(this.choice));
    } catch (error) {
      if (isAbort(error)) this.endedBy ??= 'stop';
      throw error;
    }
  }

  #wouldPick(): boolean {
    // While even the options are awaited, the way that it went before must do.
    if (!this.order) return !!this.choice.picked;
    const { via = 'auto', partSize = 'auto', handle } = this.order.options ?? {};
    return (via === 'auto' || via === 'picker') && partSize === 'auto' && !handle;
  }

  #cleanUp(): void {
    const { key } = this.task;
    if (this.handle) removeIfEmpty(this.handle).catch(ignore);
    if (this.endedBy !== 'cancel' || !key || this.job) return;
    this.discarded = loadLibrary()
      .then(({ discard }) => discard(key))
      .catch(ignore);
  }
}
