import type { Progress } from '../../index.js';
import type { Stopped } from '../library/stored.js';
import { reasonFor } from '../view/reasons.js';
import { Attempt, type Task } from './attempt.js';
import type { Choice } from './choice.js';
import { loadLibrary } from './load.js';
import type { Order } from './order.js';
import { Refusal } from './refusal.js';
import type { Action, Saved, State } from './state.js';

/** The button, or the place in the tray, that a download belongs to. */
export interface Owner {
  key(): string | undefined;
  order(): Order | PromiseLike<Order>;
  /** The state has changed. */
  show(): void;
  /** What is stored may have changed. */
  lookUp(): void;
  emit(type: 'progress' | 'end' | 'error', detail: unknown): void;
}

const IDLE: State = { name: 'idle' };

/** A download through all of its attempts, apart from any element. */
export class Download {
  state = IDLE;
  owner: Owner;
  #attempt: Attempt | undefined;
  /** How the stored download began. */
  #begun: Choice | undefined;
  /** What Retry does after a failure, unless it is the owner's order. */
  #again: Task | undefined;
  /** A fresh start has ended before its first part, so Retry must not count on older ones. */
  #isFresh = false;
  /** The last that was saved, which a second try at its rest may fall back to. */
  #saved: Saved | undefined;

  constructor(owner: Owner) {
    this.owner = owner;
  }

  get isRunning(): boolean {
    return !!this.#attempt;
  }

  act(action: Action): void {
    const attempt = this.#attempt;
    if (action === 'download') this.#run({ ...this.#task(), isFresh: true });
    else if (action === 'folder') this.#run({ ...this.#task(), key: undefined, folder: true });
    else if (action === 'continue') this.#run(this.#task(this.#begun), this.state);
    else if (action === 'retry')
      this.#run(this.#again ?? { ...this.#task(this.#begun), isFresh: this.#isFresh }, this.state);
    else if (action === 'retryRest' && this.#saved) this.#run(this.#saved.rest, this.state);
    else if (action === 'saveAgain') this.#saved?.handed?.again().catch((error) => this.#fail(error));
    else if (action === 'cancel') attempt?.end('cancel');
    else if (action === 'discard') this.#discard();
    // After a failed second try, the first archive is still to be told of.
    else if (action === 'dismiss' && this.state.name === 'failed' && this.state.isRest) this.#show(this.#saved ?? IDLE);
    else if (action === 'dismiss') this.close();
    else if (attempt && this.state.name === 'running') {
      attempt.setPaused(action === 'pause');
      this.#show({ ...this.state, paused: attempt.paused });
    }
  }

  /** Stops it, and keeps what a `resumeKey` has stored. */
  stop(): void {
    this.#attempt?.end('stop');
    this.#saved?.handed?.letGo();
  }

  close(): void {
    this.stop();
    this.#show(IDLE);
  }

  /** Takes in whether there are bytes to continue from. */
  found(stopped: Stopped | undefined, filename: string): void {
    const { state } = this;
    if (this.#attempt) return;
    this.#begun = stopped?.choice;
    const { picked, filename: begun = filename } = stopped?.choice ?? {};
    if (state.name === 'failed') this.#show({ ...state, isStored: !!stopped });
    else if (stopped)
      this.#show({
        name: 'stored',
        filename: picked ?? begun,
        bytes: stopped.bytes,
        parts: stopped.parts,
        isEmpty: !!picked,
      });
    else if (state.name === 'stored') this.#show(IDLE);
  }

  #task(begun?: Choice): Task {
    return { order: () => this.owner.order(), key: this.owner.key(), begun };
  }

  /** @param before What a dismissed picker goes back to. */
  async #run(task: Task, before = IDLE): Promise<void> {
    if (this.#attempt) return;
    const running = (progress?: Progress): void =>
      this.#show({
        name: 'running',
        filename: attempt.name,
        paused: attempt.paused,
        progress,
        report: attempt.job?.report,
      });
    const onProgress = (progress: Progress): void => {
      if (progress.state === 'ended') return;
      running(progress);
      this.owner.emit('progress', progress);
    };
    const attempt = new Attempt(task, { onProgress, onChange: () => this.owner.show() });
    this.#attempt = attempt;
    this.#begun = task.begun;
    const ended = attempt.run().catch((error: unknown) => this.#unsaved(attempt, error, before));
    running();
    const state = await ended;
    this.#attempt = undefined;
    if (state.name === 'saved') this.#saved = state;
    this.#show(state);
    if (state.name !== 'saved') Promise.resolve(attempt.discarded).then(() => this.owner.lookUp());
    if (attempt.job) this.owner.emit('progress', { ...attempt.job.progress, state: 'ended' });
    if (state === before) return;
    if (state.name === 'saved') this.owner.emit('end', state.report);
    if (state.name === 'failed') this.#fail(state.error);
  }

  #unsaved({ task, name, job, endedBy, directory }: Attempt, error: unknown, before: State): State {
    // The list of what is missing must not go with a second try at it.
    if (endedBy === 'stop' || (endedBy && task.rest)) return before;
    this.#again = task.rest || task.folder ? { ...task, folder: directory ?? task.folder } : undefined;
    this.#isFresh = !!task.isFresh && !job?.report.parts;
    if (endedBy) return { name: 'cancelled', filename: name, report: job?.report };
    return { name: 'failed', filename: name, error, progress: job?.progress, report: job?.report, isRest: !!task.rest };
  }

  async #discard(): Promise<void> {
    const { state } = this;
    const key = this.owner.key() ?? '';
    const filename = 'filename' in state ? state.filename : '';
    try {
      await (await loadLibrary()).discard(key);
      if (this.#attempt) return;
      this.#show({ name: 'cancelled', filename, isDiscarded: true });
    } catch (error) {
      if (this.#attempt) return;
      this.#again = undefined;
      this.#show({ name: 'failed', filename, error });
      this.#fail(error);
    }
    this.owner.lookUp();
  }

  /** The user sees plain words. A mistake in the app needs the error's own message, which goes to the console. */
  #fail(error: unknown): void {
    if (error instanceof Refusal || reasonFor(error) === 'errorOther') console.error(error);
    this.owner.emit('error', error);
  }

  #show(state: State): void {
    this.state = state;
    this.owner.show();
  }
}
