// Puts on the list what is stored, and takes off it what another tab has finished or discarded.
import { ignore } from '../../platform/errors.js';
import { lockName } from '../../storage/locks.js';
import { notedKeys } from '../../storage/notes.js';
import { readSession, sessionKeys, writeSession } from '../../storage/session.js';
import { describeJob, resumableJobs } from '../../storage/stored-jobs.js';
import { RESUMABLE_MS } from '../../storage/sweep.js';
import { statusOf } from '../library/rest.js';
import { forgetNote, lockIdOf, mayHaveStored, noteOf, recallChoice } from '../library/stored.js';
import type { Choice } from '../model/choice.js';
import type { Status } from '../model/state.js';
import { type List, Tracked } from '../tracked.js';

/** What storage has under a key: a download that can be continued, or one that has left something out. */
interface Found {
  status: Status;
  choice?: Choice | undefined;
  page?: string | undefined;
  isFolder?: boolean;
}

export class Listing {
  readonly #list: List;
  readonly #isTakingOver: (key: string) => boolean;
  /** Stopped downloads that the user has taken off this page's list. */
  readonly #dismissed = new Set<string>();
  /** The locks whose end is being waited for. */
  readonly #watched = new Set<string>();
  #watching = new AbortController();
  #latest = 0;

  constructor(list: List, isTakingOver: (key: string) => boolean) {
    this.#list = list;
    this.#isTakingOver = isTakingOver;
  }

  async refresh(): Promise<void> {
    const turn = ++this.#latest;
    const wereRunning = this.#list.all.filter(({ attempt }) => attempt);
    // The locks first: a job that ends in between is then looked up again.
    const { held = [] } = (await navigator.locks?.query?.().catch(ignore)) ?? {};
    const stored = turn === this.#latest && (await readStored().catch(ignore));
    if (turn !== this.#latest || !stored) return;
    const listed = (key: string): Tracked | undefined => this.#list.all.find((each) => each.key === key);
    const keys = [...[...stored.keys()].reverse(), ...this.#list.all.flatMap(({ key }) => key ?? [])];
    for (const key of new Set(keys)) {
      const download = listed(key);
      if (this.#isTakingOver(key) || (download && (download.attempt || wereRunning.includes(download)))) continue;
      const locks = [lockIdOf(key), `resume:${key}`].map(lockName);
      const lock = locks.find((name) => held.some((each) => each.name === name));
      if (lock) this.#watch(lock);
      const found = lock ? undefined : stored.get(key);
      if (download) this.#update(download, found, !!lock);
      else if (found && !this.#dismissed.has(key)) this.#insert(key, found);
    }
    // A list of URLs is kept no longer than it is of use.
    for (const key of sessionKeys()) {
      if (!stored.has(key) && !listed(key) && !readSession('state', key)) writeSession('list', key);
    }
  }

  /** In Chromium, a cached page that waits for a lock keeps it from every other page. */
  leave(): void {
    this.#latest++;
    this.#watching.abort();
    this.#watching = new AbortController();
    this.#watched.clear();
  }

  /** The user has dismissed it. */
  dismissed({ key, status }: Tracked): void {
    if (key && status.state === 'stopped' && status.stored) this.#dismissed.add(key);
    if (!key || status.state !== 'saved') return;
    // No look-up that is under way may bring it back.
    this.#latest++;
    forgetResult(key).then(() => this.refresh());
  }

  #insert(key: string, found: Found): void {
    const download = new Tracked(key, this.#list);
    this.#list.insert(download);
    show(download, found);
  }

  #update(download: Tracked, found: Found | undefined, isRunningElsewhere: boolean): void {
    const { status, task, withoutPicker } = download;
    const { state, filename, reason, goesOnLater } = status;
    const stored = found?.status.stored;
    const hasRunHere = download.log.attempts.length > 0;
    if (task.rest || (state === 'saved' && (hasRunHere || found))) return;
    const isOnlyListed = !reason && !withoutPicker && !goesOnLater && ['stopped', 'saved'].includes(state);
    const hasWaited = reason === 'errorBusy' && !isRunningElsewhere && !task.folder && !!navigator.locks;
    if (found && (hasWaited || (isOnlyListed && !task.folder))) show(download, found);
    else if (hasWaited) download.set({ state: 'stopped', filename, reason: 'endedElsewhere' });
    else if (isOnlyListed && (isRunningElsewhere || !task.ticket)) this.#list.remove(download);
    else if (!task.folder && JSON.stringify(stored) !== JSON.stringify(status.stored)) {
      if (!task.ticket) download.choice = found?.choice;
      download.set({ ...status, stored });
    }
  }

  #watch(lock: string): void {
    if (this.#watched.has(lock)) return;
    this.#watched.add(lock);
    const ended = (): void => {
      this.#watched.delete(lock);
      this.#list.refresh();
    };
    navigator.locks.request(lock, { signal: this.#watching.signal }, ignore).then(ended, ignore);
  }
}

function show(download: Tracked, { status, choice, page, isFolder }: Found): void {
  if (isFolder) download.task = { folder: status.rest?.folder ?? true };
  // What this page had asked for is not what is stored.
  else if (download.status.state === 'failed') download.task = {};
  download.choice = choice;
  download.page ??= page;
  if (JSON.stringify(status) !== JSON.stringify(download.status)) download.set(status);
}

async function forgetResult(key: string): Promise<void> {
  if ((await noteOf(key))?.result) await forgetNote(key);
}

/** By key, newest first. */
async function readStored(): Promise<Map<string, Found>> {
  const found = new Map<string, Found>();
  if (!(await mayHaveStored())) return found;
  const jobs = await resumableJobs();
  for (const job of jobs) {
    const { resumeKey, bytes, parts = [] } = await describeJob(job);
    const own = recallChoice(resumeKey);
    if (!bytes && !parts.length && !own?.picked) continue;
    const filename = own?.picked ?? own?.filename ?? job.filename ?? resumeKey;
    const stored = { bytes, parts, hasEmptyFile: !!own?.picked };
    found.set(resumeKey, { status: { state: 'stopped', filename, stored }, choice: own, page: job.page });
  }
  for (const key of await notedKeys()) {
    // One that has just gone may be written anew at any moment, and must not pass for an old one.
    const { result, updated = Infinity } = (await noteOf(key)) ?? {};
    const isInUse = jobs.some(({ resumeKey }) => resumeKey === key);
    if (Date.now() - updated > RESUMABLE_MS && !isInUse) await forgetNote(key);
    else if (result && !found.has(key)) found.set(key, { ...result, status: statusOf(result) });
  }
  return found;
}
