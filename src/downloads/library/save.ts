// An attempt's job, from its start to the status that it leaves.
import type { Input, Inputs, Job, Progress, SavedFile } from '../../index.js';
import { download, storedJobs } from '../../index.js';
import { ignore } from '../../platform/errors.js';
import { deleteJobOf } from '../../storage/stored-jobs.js';
import { nameOf } from '../model/choice.js';
import { Refusal } from '../model/refusal.js';
import type { Controls, Run, Status } from '../model/state.js';
import type { Options } from '../model/types.js';
import { storeTicket } from './claim.js';
import { Handed, withRoom } from './handed.js';
import { ListCheck } from './marks.js';
import { bundleSomething } from './never-empty.js';
import { reportOf, tellApart } from './reports.js';
import { restOf, storeResult } from './rest.js';
import { optionsOf, withSettings } from './settings.js';
import { recallChoice, rememberChoice } from './stored.js';
import { stayAwake } from './wake-lock.js';

export async function save(run: Run, given: Inputs): Promise<Status> {
  const { task, directory } = run;
  const { key, begun, rest } = task;
  const options = optionsOf(begun, run.order?.options);
  /** The key under which its bytes are kept. A folder is its own record. */
  const resumeKey = directory || rest ? undefined : key;
  await refuseLesserOptions(run, options, resumeKey);
  const inputs = rest?.pick ? await rest.pick(given) : given;
  if (directory) await storeTicket(run);
  run.signal.throwIfAborted();

  /** For a Continue: how this began, and which empty file a reload would leave. */
  const note = (news: Partial<Run['choice']>): void => {
    run.choice = { ...run.choice, filename: nameOf(run.choice), ...news };
    if (resumeKey) rememberChoice(resumeKey, run.choice);
    run.changed();
  };
  const check = new ListCheck(begun?.sample, (sample) => key && note({ sample }));
  run.choice = withSettings(run.choice, options);
  if (Array.isArray(inputs) || inputs instanceof Set) check.checkWhole(inputs);
  note({});

  let hasFile = false;
  const filename = nameOf(run.choice);
  const onMade = ({ name, via }: SavedFile): void => {
    hasFile = true;
    // A link download may follow a picked file that could not be written.
    note(via === 'picker' ? { picked: name } : { picked: undefined, filename });
  };
  const saved = await runJob(run, inputs, { ...options, resumeKey }, check, onMade).catch(async (error: unknown) => {
    if (hasFile) note({ picked: undefined });
    // A transform would fail on the same stored bytes at every Retry.
    if (resumeKey && run.choice.isBare && Object(error).code === 'integrity')
      await deleteJobOf(resumeKey).catch(ignore);
    throw error;
  });
  const { skipped = [] } = saved.report ?? {};
  tellApart(skipped, rest ? undefined : inputs);
  if (skipped.length) saved.rest = restOf(run, skipped, options);
  if (resumeKey) rememberChoice(resumeKey);
  if (key) await storeResult(key, run, saved);
  return saved;
}

/** Without its password or its filter, the archive would give away what it was not meant to. */
async function refuseLesserOptions({ task: { begun } }: Run, options: Options, resumeKey?: string): Promise<void> {
  if (!options.password && (begun?.hasPassword || (resumeKey && (await hasLockedBytes(resumeKey))))) {
    throw new Refusal('errorPassword', 'This download began with a password, but options now has none.');
  }
  if (!options.filter && begun?.settings && begun.needs?.includes('filter')) {
    throw new Refusal('errorNoList', 'This download began with a filter, but options now has none.');
  }
}

async function hasLockedBytes(key: string): Promise<boolean> {
  const jobs = recallChoice(key)?.hasPassword ? await storedJobs().catch(() => []) : [];
  return jobs.some(({ resumeKey, bytes, parts }) => resumeKey === key && (bytes || parts));
}

async function runJob(
  run: Run,
  inputs: Inputs,
  given: Options,
  check: ListCheck,
  onMade: (file: SavedFile) => void,
): Promise<Status> {
  const { task, choice, directory } = run;
  // Parts cannot be kept in files, and the app's choice of a store stands.
  const {
    via,
    streamSaverUrl,
    handle,
    onFile,
    partSize = given.storage === 'opfs' ? undefined : 'auto',
    ...others
  } = given;
  const { portableNames = true, revalidate = task.isRecent ? false : undefined, expected, ...options } = others;
  const onProgress = (progress: Progress): void => {
    given.onProgress?.(progress);
    if (progress.state !== 'ended') run.progressed(progress, reportOf(job.report));
  };
  const settings = {
    ...options,
    ...choice.options,
    portableNames,
    revalidate,
    onProgress,
    onError: onErrorOf(run, given),
  };
  const job =
    choice.isBare && !directory
      ? download(onlyFileOf(inputs), settings)
      : bundleSomething(inputs, { ...settings, expected: task.rest ? undefined : expected }, (list) =>
          check.watch(list),
        );
  run.started(controlsOf(job, run.signal));

  const status = (): Status => ({
    state: 'saved',
    filename: run.name,
    progress: job.progress,
    report: reportOf(job.report),
  });
  const name = nameOf(choice);
  let whole: Blob | undefined;
  const made = (file: SavedFile): void => {
    if (file.name === name) whole = file.blob;
    if (file.via === 'download' && !file.hasNext) run.result = status();
    run.progressed(job.progress, reportOf(job.report));
    onMade(file);
    onFile?.(file);
  };
  const way = task.byLink
    ? { via: 'download' as const }
    : { via, streamSaverUrl, handle: (task.rest ? undefined : handle) ?? run.handle };
  const saveOptions = { ...way, partSize, onFile: made, fromFirstPart: task.isFresh };
  try {
    await withRoom(() => (directory ? job.saveFolder(directory) : job.save(name, saveOptions)));
  } catch (error) {
    run.result = undefined;
    throw error;
  } finally {
    run.progressed({ ...job.progress, state: 'ended' }, reportOf(job.report));
  }
  run.result = status();
  const archive = whole && new Handed(name, whole, () => run.changed());
  whole = undefined;
  return { ...run.result, archive };
}

function onlyFileOf(inputs: Inputs): Input {
  if (Array.isArray(inputs) && inputs.length === 1) return inputs[0];
  throw new Refusal('errorOtherList', 'This download began as one file, and inputs has another list now.');
}

/** Files that need a sign-in wait for one, where the page offers it. All else is as the app has said. */
function onErrorOf({ askToSignIn, task }: Run, { onError = 'skip' }: Options): Options['onError'] {
  if (!askToSignIn) return onError;
  return async (error) => {
    if (error.needsSignIn && (task.skipsSignIn || (await askToSignIn(error)) === 'skip')) return 'skip';
    if (error.needsSignIn) return 'retry';
    return typeof onError === 'function' ? onError(error) : onError;
  };
}

/** A download that does not run lets the screen sleep. */
function controlsOf(job: Job, signal: AbortSignal): Controls {
  let awake: AbortController | undefined;
  signal.addEventListener('abort', () => awake?.abort());
  return {
    cancel: () => job.cancel(),
    stop: () => job.stop(),
    setPaused(paused) {
      job[paused ? 'pause' : 'resume']();
      awake?.abort();
      if (paused || signal.aborted) return;
      awake = new AbortController();
      stayAwake(awake.signal);
    },
  };
}
