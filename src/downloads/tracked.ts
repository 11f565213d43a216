import type { Progress } from '../index.js';
import { archiveExtension } from '../platform/archive-names.js';
import { Attempt } from './attempt.js';
import { AttemptLog } from './diagnostics.js';
import { loadLibrary } from './load.js';
import type { Choice } from './model/choice.js';
import { needsSignIn, reasonFor } from './model/reasons.js';
import { Refusal } from './model/refusal.js';
import type { Status, Task } from './model/state.js';
import type { Order, Settings } from './model/types.js';

/** The list that a download is in. */
export interface List {
  readonly settings: Settings;
  /** Newest first. */
  readonly all: Tracked[];
  insert(download: Tracked): void;
  changed(download: Tracked): void;
  remove(download: Tracked): void;
  /** A waiting download may have its turn now. */
  review(): void;
  /** What is stored may have changed. */
  refresh(): void;
}

/** As long as a job's speed is measured over. */
const WARM_UP_MS = 3000;

let lastId = 0;

/** A download through all of its attempts. */
export class Tracked {
  readonly id = `${++lastId}`;
  readonly key: string | undefined;
  /** What it was added with. Missing for one that was found in storage. */
  readonly order: Order | undefined;
  /** Between attempts. It has no name before the first. */
  status: Status = { state: 'stopped', filename: '' };
  attempt: Attempt | undefined;
  /** The latest. A retry does the same again. */
  task: Task = {};
  /** How what is stored of it began. */
  choice: Choice | undefined;
  /** A picker has not worked, so this task may be run without one. */
  withoutPicker: Task | undefined;
  /** It was asked for again while it ran, perhaps with another list. */
  isAskedTwice = false;
  /** When, and on which page. The time is its place in the queue. */
  added = Date.now();
  page: string | undefined;
  readonly log = new AttemptLog();
  readonly #list: List;
  /** The last that was saved, which a second try at its rest may fall back to. */
  #saved: Status | undefined;

  constructor(key: string | undefined, list: List, order?: Order) {
    this.key = key;
    this.order = order;
    this.#list = list;
  }

  get current(): Status {
    const { attempt, status } = this;
    if (!attempt) return status;
    const { name: filename, paused, hold, hasTurn, report, task } = attempt;
    const state = paused ? 'paused' : hold ? 'needs-sign-in' : hasTurn ? 'running' : 'queued';
    const progress = task.ticket && task.begun ? carriedOn(attempt, status.progress) : attempt.progress;
    return { state, filename, progress, report, error: hold?.error };
  }

  /** Whether leaving the page would cost the user something. Signing in must be possible without a warning. */
  get needsThisPage(): boolean {
    if (!this.attempt) return false;
    const { task, hold, isHandedOver, progress } = this.attempt;
    // A folder is found again only through its ticket.
    const isKept =
      (isHandedOver && (!task.folder || task.ticket?.isStored)) || (hold && this.key && !task.folder && !task.rest);
    return !isKept || progress?.resumable === false;
  }

  /** @param offered Here and below: what the page has for its key now. */
  start(folder: Task['folder'], offered?: Order): void {
    this.page = globalThis.location && location.pathname + location.search;
    this.#run({ folder, isFresh: true }, offered);
  }

  /** Continues from what is stored, or tries the latest task again. */
  carryOn(offered?: Order, more?: Task, isByItself = false): void {
    const { task, status, order } = this;
    let begun = task.ticket || status.stored || task.rest ? this.choice : undefined;
    // On the page where it began, the app may have changed the list or an option to cure the failure.
    if (order && status.state === 'failed' && !task.rest) {
      begun = status.stored && begun && { ...begun, settings: undefined, sample: undefined };
    }
    // With nothing stored, another list costs nothing.
    if (begun && status.state === 'failed' && !status.stored) begun = { ...begun, sample: undefined };
    const skipsSignIn = task.skipsSignIn && status.state !== 'failed' && status.state !== 'cancelled';
    this.#run({ ...task, begun, skipsSignIn, ...more }, offered, isByItself);
  }

  retryRest(offered?: Order): void {
    const rest = this.#saved?.rest;
    if (rest) this.#run({ rest, folder: rest.folder, begun: rest.choice }, offered);
  }

  saveByLink(offered?: Order): void {
    if (this.withoutPicker) this.#run({ ...this.withoutPicker, folder: undefined, byLink: true }, offered);
  }

  async cancel(): Promise<void> {
    const { key, attempt, task } = this;
    const { state, filename, report } = this.status;
    if (attempt) return attempt.end('cancel');
    if (state === 'saved' || state === 'cancelled') return;
    if (task.rest) return this.dismiss();
    try {
      if (key) await (await loadLibrary()).discard(key, !!task.folder);
      if (this.attempt) return;
      this.task = { folder: task.folder, isFresh: true };
      this.set({ state: 'cancelled', filename, report });
    } catch (error) {
      if (!this.attempt) this.fail(error);
    }
    this.#list.refresh();
  }

  /** Keeps what a `resumeKey` has stored. */
  stop(): void {
    this.attempt?.end('stop');
    this.#saved?.archive?.letGo();
  }

  dismiss(): void {
    if (this.attempt) return;
    this.withoutPicker = undefined;
    // After a failed second try, the first archive is still to be told of.
    if (this.#saved && this.#saved !== this.status && this.task.rest) this.set(this.#saved);
    else this.#list.remove(this);
  }

  fail(error: unknown): void {
    this.set({ ...this.status, ...failure(error) });
  }

  set(status: Status): void {
    if (status.state === 'saved') this.#saved = status;
    this.status = status;
    this.#list.changed(this);
  }

  #orderFor({ rest }: Task, offered: Order | undefined, isRetry: boolean): Order | Promise<Order> {
    const { key = '', order } = this;
    // The page may have a fresh list by now. But a password is never given up.
    const mayReplace = offered && (offered.options?.password || !order?.options?.password);
    const own = rest?.order ?? (order && mayReplace ? offered : order);
    if (own) return own;
    // A job of the app's own has no choice. Its name is used again only if it says what kind of archive it is.
    const filename = archiveExtension(this.status.filename) && this.status.filename;
    const asked = [loadLibrary(), this.#list.settings.restore?.(key)] as const;
    return Promise.all(asked).then(([{ orderOf }, restored]) => ({
      filename,
      ...orderOf(key, restored, offered, isRetry),
    }));
  }

  async #run(given: Task, offered?: Order, isByItself = false): Promise<void> {
    if (this.attempt) return;
    const { key, status: before } = this;
    const list = this.#list;
    const isAutomatic = !!(key && list.settings.autoContinue && !this.order?.options?.handle);
    const ticket = given.ticket ?? (isAutomatic && !given.rest ? { id: `${Math.random()}` } : undefined);
    const task: Task = { ...given, key, ticket, isRecent: !!given.ticket, byLink: given.byLink || isAutomatic };
    const attempt = new Attempt(task, {
      name: before.filename,
      order: () => this.#orderFor(task, offered, before.state === 'failed'),
      maySignIn: () => !!list.settings.signIn,
      changed: () => {
        this.log.noteRetries(attempt.progress);
        list.changed(this);
      },
    });
    this.attempt = attempt;
    this.task = task;
    this.withoutPicker = undefined;
    this.log.begin();
    const ended = attempt.run().catch((error: unknown) => this.#unsaved(attempt, error, before, isByItself));
    list.changed(this);
    const status = await ended;
    const { state, reason } = status;
    const isOver = state === 'saved' || state === 'cancelled' || reason === 'endedElsewhere';
    const isFresh = state === 'cancelled' || (task.isFresh && !attempt.report?.parts);
    this.task = {
      ...task,
      folder: attempt.directory ?? task.folder,
      isFresh,
      ticket: isOver ? undefined : task.ticket,
    };
    this.choice = attempt.choice;
    this.attempt = undefined;
    this.isAskedTwice = false;
    this.log.noteSecrets(attempt.order?.options);
    this.log.end(status);
    if (status.filename) this.set(status);
    else list.remove(this);
    attempt.cleanedUp?.then(() => list.refresh());
  }

  /** @param before What a dismissed picker goes back to. A status without a name takes it off the list. */
  #unsaved(attempt: Attempt, error: unknown, before: Status, isByItself: boolean): Status {
    const { task, name: filename, report, endedBy, paused } = attempt;
    const { signIn, autoContinue } = this.#list.settings;
    const reason = reasonFor(error);
    if (endedBy === 'no dialog' || reason === 'errorNotWritable') this.withoutPicker = task;
    if (endedBy === 'no dialog') return before.filename ? before : { ...before, filename };
    // The list of what is missing must not go with a second try at it.
    if (endedBy === 'dismissal' || (endedBy && task.rest)) return before;
    if (endedBy === 'cancel') return { state: 'cancelled', filename, report };
    const { progress } = this.current;
    const goesOnLater = !!task.ticket && !autoContinue && !paused;
    if (endedBy) return { state: 'stopped', filename: this.key ? filename : '', progress, goesOnLater };
    if (reason === 'endedElsewhere') return { state: 'stopped', filename, reason };
    const status = { filename, progress, report, error, stored: before.stored };
    if (signIn && needsSignIn(error) && !task.skipsSignIn) return { ...status, state: 'needs-sign-in' };
    // Another page may have what this one lacks.
    if (isByItself && !report && reason !== 'errorBusy')
      return { ...status, state: 'stopped', reason, goesOnLater: true };
    return { ...status, ...failure(error) };
  }
}

/** The user sees plain words. A mistake in the app needs the error's own message, which goes to the console. */
function failure(error: unknown): Pick<Status, 'state' | 'error' | 'reason'> {
  const reason = reasonFor(error);
  if (error instanceof Refusal || reason === 'errorOther') console.error(error);
  return { state: 'failed', error, reason };
}

/** A job counts the stored files anew and has no speed yet, which must not show on every page. */
function carriedOn({ progress: now, began }: Attempt, before: Progress | undefined): Progress | undefined {
  if (!now || !before || now.state === 'ended') return now ?? before;
  const { bytes, files, fraction } = now.bytes < before.bytes ? before : now;
  const isSteady = now.bytes >= before.bytes && performance.now() - began > WARM_UP_MS;
  return { ...now, bytes, files, fraction, secondsLeft: isSteady ? now.secondsLeft : undefined };
}
