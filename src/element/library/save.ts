// An attempt's job, from its start to what it leaves: the state to show, and what the user can do next.
import type { Inputs, Job, Progress, SavedFile } from '../../index.js';
import { archiveEnding } from '../../outputs/pickers.js';
import type { Attempt, Task } from '../job/attempt.js';
import { nameOf } from '../job/choice.js';
import { Refusal } from '../job/refusal.js';
import type { Saved } from '../job/state.js';
import { Handed, withRoom } from './handed.js';
import { guard } from './keep-alive.js';
import { bundleSomething } from './never-empty.js';
import { isLocked, remember } from './stored.js';

export async function save(attempt: Attempt, inputs: Inputs, signal: AbortSignal): Promise<Saved> {
  const { key, begun } = attempt.task;
  const options = attempt.order?.options;
  if (!options?.password && (begun?.hasPassword || (key && (await isLocked(key))))) {
    throw new Refusal('errorPassword', 'This download began with a password, and options has none now.');
  }
  signal.throwIfAborted();
  let hasFile = false;
  /** For a Continue: how this began, and which empty file a reload would leave. */
  const note = (picked: string | undefined): void => {
    attempt.choice = { ...attempt.choice, filename: nameOf(attempt.choice), picked };
    if (key) remember(key, attempt.choice);
  };
  note(attempt.choice.picked);
  try {
    const saved = await run(attempt, inputs, ({ name, via }) => {
      hasFile = true;
      note(via === 'picker' ? name : undefined);
    });
    if (key) remember(key);
    return saved;
  } catch (error) {
    if (hasFile) note(undefined);
    if (key && (attempt.endedBy === 'cancel' || options?.signal?.aborted)) remember(key);
    throw error;
  }
}

async function run(attempt: Attempt, inputs: Inputs, onMade: (file: SavedFile) => void): Promise<Saved> {
  const { task, choice, directory, listener } = attempt;
  const given = attempt.order?.options ?? {};
  // Parts cannot be kept in files, and the app's choice of a store stands.
  const { via, streamSaverUrl, partSize = given.storage === 'opfs' ? undefined : 'auto', ...others } = given;
  const { handle = attempt.handle, onFile, onError = 'skip', portableNames = true, ...options } = others;
  const onProgress = (progress: Progress): void => {
    given.onProgress?.(progress);
    listener.onProgress(progress);
  };
  const settings = { ...options, ...choice.options, onError, portableNames, resumeKey: task.key, onProgress };
  const job = bundleSomething(inputs, settings);
  attempt.job = job;
  const guarded = guard(task.key);
  attempt.onPause = (paused) => {
    job[paused ? 'pause' : 'resume']();
    guarded.setPaused(paused);
  };
  attempt.onPause(attempt.paused);

  const name = nameOf(choice);
  let whole: Blob | undefined;
  const made = (file: SavedFile): void => {
    if (file.name === name) whole = file.blob;
    onMade(file);
    onFile?.(file);
  };
  const saveOptions = { via, streamSaverUrl, partSize, handle, onFile: made, fromFirstPart: task.isFresh };
  await withRoom(() => (directory ? job.saveFolder(directory) : job.save(name, saveOptions))).finally(guarded.end);
  const handed = whole && new Handed(name, whole, listener.onChange);
  whole = undefined;
  const { progress, report } = job;
  const way = directory ? 'folder' : report.savedVia;
  return { name: 'saved', filename: attempt.name, progress, report, way, handed, rest: restOf(attempt, job) };
}

/** What fetches the entries that were left out. It has no key, since Continue would take it for the whole list. */
function restOf({ task, name, order, choice, directory }: Attempt, { report }: Job): Task {
  const { stem = name.slice(0, name.length - (archiveEnding(name)?.length ?? 0)), count = 0 } = task.rest ?? {};
  const filename = `${stem}-rest${count ? count + 1 : ''}${archiveEnding(choice.filename) ?? ''}`;
  const options = { ...order?.options, ...choice.options, expected: undefined, handle: undefined };
  // Only at the click, since a list of these inputs counts as a retry from then on.
  const inputs = (): Inputs => report.skipped.map(({ input }) => input);
  return { order: () => ({ filename, inputs, options }), folder: directory, rest: { stem, count: count + 1 } };
}
