import type { Inputs, Progress } from '../index.js';
import { pickFile, pickFolder, removeIfEmpty } from '../outputs/pickers.js';
import { ignore, isAbort } from '../platform/errors.js';
import { loadLibrary } from './load.js';
import { type Choice, choose, nameOf } from './model/choice.js';
import { isPromise, kept } from './model/order.js';
import type { Controls, Run, Status, Task } from './model/state.js';
import type { DownloadReport, Order } from './model/types.js';

/** A click lets the picker open for about five seconds. It waits this long for a job that might fail at once. */
const PICKER_WAIT_MS = 1000;
/** Nobody dismisses a dialog this soon. A policy that turns dialogs off gives the same error. */
const NO_DIALOG_MS = 500;

/** The download that an attempt belongs to. */
export interface Owner {
  /** What it is called until its order has come. */
  name: string;
  order(): Order | PromiseLike<Order>;
  changed(): void;
  maySignIn(): boolean;
}

/** One press of a button. It can be paused and ended while its turn, the library or the inputs are still awaited. */
export class Attempt implements Run {
  readonly task: Task;
  readonly began = performance.now();
  choice: Choice;
  order: Order | undefined;
  /** What was picked before there was a job. */
  handle: FileSystemFileHandle | undefined;
  directory: FileSystemDirectoryHandle | undefined;
  /** What the order's `inputs` stand for. */
  inputs: Inputs | undefined;
  result: Status | undefined;
  /** The next page of this tab would be able to continue it. */
  isHandedOver = false;
  /** Settles once its lock is free, and a cancel has dropped what was stored. */
  cleanedUp: Promise<void> | undefined;
  /** Both are missing until there is a job. */
  progress: Progress | undefined;
  report: DownloadReport | undefined;
  paused = false;
  hasTurn = false;
  /** Set while files wait for a sign-in. */
  hold: { error: unknown; files: { entry: unknown; decide(decision: 'retry' | 'skip'): void }[] } | undefined;
  /** Set once the user or the page has ended it. */
  endedBy: 'cancel' | 'stop' | 'dismissal' | 'no dialog' | undefined;
  readonly #owner: Owner;
  readonly #life = new AbortController();
  #controls: Controls | undefined;
  #onTurn = ignore;
  /** The files that have been tried again since the last sign-in. Any other may have been refused before it. */
  #retried: Set<unknown> | undefined;
  /** When a picker may have been asked for. */
  #askedAt = 0;

  constructor(task: Task, owner: Owner) {
    this.task = task;
    this.#owner = owner;
    // Until there is an order, it keeps the name that it is listed under.
    this.choice = task.begun ?? (owner.name ? { filename: owner.name, options: {} } : choose(undefined));
    if (task.folder !== true) this.directory = task.folder;
  }

  /** What the user knows it by. */
  get name(): string {
    return this.directory?.name ?? this.choice.picked ?? this.choice.filename;
  }

  get signal(): AbortSignal {
    return this.#life.signal;
  }

  get isCancelled(): boolean {
    return this.endedBy === 'cancel' || !!this.order?.options?.signal?.aborted;
  }

  get askToSignIn(): Run['askToSignIn'] {
    if (!this.#owner.maySignIn()) return undefined;
    return (error) =>
      new Promise((decide) => {
        const { entry } = Object(error);
        if (!this.hold && this.#retried?.has(entry) === false) {
          this.#retried.add(entry);
          return decide('retry');
        }
        this.hold ??= { error, files: [] };
        this.hold.files.push({ entry, decide });
        this.#leaveQueue();
      });
  }

  async run(): Promise<Status> {
    const { signal } = this;
    const ended = new Promise<never>((_, reject) => signal.addEventListener('abort', () => reject(signal.reason)));
    const gathering = this.#gather();
    const claim = loadLibrary().then((library) => library.claim(this));
    try {
      const ready = Promise.race([Promise.all([loadLibrary(), gathering, claim]), ended]);
      await this.#pick(ready.then(ignore, ignore));
      const [{ save }, inputs] = await ready;
      return await save(this, inputs);
    } catch (error) {
      if (this.isCancelled) this.endedBy ??= 'cancel';
      // What a function of the app's throws before there is a job is a failure.
      if (this.#controls && isAbort(error)) this.#dismissed();
      if (this.handle) removeIfEmpty(this.handle).catch(ignore);
      throw error;
    } finally {
      this.#life.abort();
      this.cleanedUp = claim.then((release) => release()).catch(ignore);
      // Before that, the library may still be loading.
      if (this.#controls) await this.cleanedUp;
    }
  }

  changed(): void {
    this.#owner.changed();
  }

  started(controls: Controls): void {
    this.#controls = controls;
    this.#askedAt = performance.now();
    this.#steer();
  }

  progressed(progress: Progress, report: DownloadReport): void {
    this.progress = progress;
    this.report = report;
    this.changed();
  }

  takeTurn(): void {
    this.hasTurn = true;
    this.#onTurn();
    this.#steer();
  }

  setPaused(paused: boolean): void {
    if (paused === this.paused) return;
    this.paused = paused;
    this.#leaveQueue();
  }

  /** Ends the wait for a sign-in. */
  release(decision: 'retry' | 'skip'): void {
    const files = this.hold?.files ?? [];
    this.#retried = new Set(files.map(({ entry }) => entry));
    this.task.skipsSignIn ||= decision === 'skip';
    this.hold = undefined;
    for (const { decide } of files) decide(decision);
    this.#leaveQueue();
  }

  /** `'stop'` keeps what a `resumeKey` has stored. */
  end(how: 'cancel' | 'stop'): void {
    this.endedBy ??= how;
    this.#controls?.[how]();
    this.#life.abort();
  }

  /** It gets its turn again once it is neither paused nor held. */
  #leaveQueue(): void {
    this.hasTurn = false;
    this.changed();
    this.#steer();
  }

  /** Files that are under way need no sign-in, so they go on during a hold. */
  #steer(): void {
    this.#controls?.setPaused(this.paused || !(this.hasTurn || this.hold));
  }

  #dismissed(): void {
    this.endedBy ??= performance.now() - this.#askedAt < NO_DIALOG_MS && !this.task.byLink ? 'no dialog' : 'dismissal';
  }

  /** Only a promise is awaited: a drop's files are gone after its event. */
  async #gather(): Promise<Inputs> {
    const { begun, isRecent } = this.task;
    const asked = this.#owner.order();
    const order = isPromise(asked) ? await asked : asked;
    const { filename, inputs } = order;
    // Its user would not know a password that only `restore` has brought.
    const options = isRecent && begun && !begun.hasPassword ? { ...order.options, password: undefined } : order.options;
    this.order = { ...order, options };
    // A password must never give way to a format that has none.
    const earlier = options?.password && !begun?.hasPassword ? undefined : begun;
    this.choice = earlier ?? choose(filename, options, inputs);
    // This also gives it its turn, if that is now.
    this.changed();
    // Signed URLs must not grow old in the queue.
    if (!this.hasTurn) {
      await new Promise<void>((resolve) => {
        this.#onTurn = resolve;
      });
    }
    this.inputs = await kept(typeof inputs === 'function' ? inputs() : inputs);
    // A picker that could not wait for the list has been told of an archive.
    if (!earlier && !this.#askedAt) this.choice = choose(filename, options, this.inputs);
    this.changed();
    return this.inputs;
  }

  /** Opens a picker that cannot wait for the job. */
  async #pick(ready: Promise<void>): Promise<void> {
    const isLate = (): Promise<unknown> =>
      Promise.race([ready, new Promise((resolve) => setTimeout(resolve, PICKER_WAIT_MS, true))]);
    const { folder, byLink } = this.task;
    if (folder ? this.directory : byLink || !(await isLate()) || !this.#wouldPick()) return;
    this.#askedAt = performance.now();
    try {
      if (folder) this.directory = await pickFolder();
      else this.handle = await pickFile(nameOf(this.choice));
      this.changed();
    } catch (error) {
      if (isAbort(error)) this.#dismissed();
      throw error;
    }
  }

  #wouldPick(): boolean {
    // While even the options are awaited, the way that it went before must do.
    if (!this.order) return !!this.choice.picked;
    const { via = 'auto', partSize = 'auto', handle } = this.order.options ?? {};
    return (via === 'auto' || via === 'picker') && partSize === 'auto' && !handle;
  }
}
