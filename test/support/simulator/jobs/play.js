// Plays a plan's runs through the library's public API, as an app and its user would.
import { SECOND } from '../units.js';
import { change, inputOf, plainOf } from './site.js';

/** Longer than every wait that a plan can cause. */
const LIMIT_MS = 20 * 60 * SECOND;

export const FORMATS = {
  tar: { extension: 'tar', format: 'tar' },
  tgz: { extension: 'tgz', gzip: true },
  zip: { extension: 'zip', format: 'zip' },
  'deflated zip': { extension: 'zip', format: 'zip', deflate: true },
  'locked zip': { extension: 'zip', format: 'zip' },
};

/** Lets time pass until the promise settles. Gives `{ value }` or `{ error }`, or nothing if it has not by `limit`. */
export async function settle({ world, faults }, promise, limit = LIMIT_MS) {
  let outcome;
  promise.then(
    (value) => (outcome = { value }),
    (error) => (outcome = { error }),
  );
  const end = world.clock.now + limit;
  // So that the time is right even where nothing else is left to happen.
  const timer = world.clock.after(limit, () => {});
  await world.clock.run(end, () => outcome || faults.length);
  world.clock.cancel(timer);
  return outcome;
}

/**
 * Gives an outcome for each job: one for each run, and then one for a retry of what the last left out.
 * An outcome has no `ending` where the job did not end.
 */
export async function play(browser, plan, files) {
  const outcomes = [];
  for (const run of plan.runs) {
    const { now } = browser.world.clock;
    for (const { id, kind } of run.changes) change(files[id], kind, now);
    browser.disk.blocked = files.flatMap((file) => (file.isBlocked ? file.versions.map((v) => plainOf(file, v)) : []));
    const { signal, onProgress } = timeoutOf(files);
    const inputs = run.list.map((id) => inputOf(files[id], run.signature, signal));
    outcomes.push(
      await playRun(browser, plan, { ...run, onProgress }, files, run.isLazy ? inputs.values() : inputs, 'all'),
    );
    if (!outcomes.at(-1).ending) return outcomes;
  }
  const { ending, report } = outcomes.at(-1);
  if (ending !== 'success' || !report.skipped.length) return outcomes;
  for (const file of files) file.missing = false;
  // A stream has been used up.
  const rest = report.skipped.map(({ input }) => input).filter(({ data }) => !data?.next);
  const run = { ...plan.runs.at(-1), isRest: true };
  if (rest.length < report.skipped.length) return outcomes;
  const retry = () => playRun(browser, plan, run, files, rest, 'rest');
  if (!plan.retriesTwice) return [...outcomes, await retry()];
  // The user has dismissed the first retry's dialog, and clicks again.
  const dismissed = await retry();
  if (dismissed.ending !== 'success') return [...outcomes, dismissed];
  browser.disk.downloads = browser.disk.downloads.filter((download) => download.run !== dismissed.number);
  return [...outcomes, await retry()];
}

/** A signal for Requests, which aborts once all of those have come. */
function timeoutOf(files) {
  const controller = new AbortController();
  const isRequest = ({ name }) => files.some((file) => file.timesOut && file.name === name);
  const onProgress = ({ files: done, totalFiles, active }) =>
    done + active.length === totalFiles && !active.some(isRequest) && controller.abort();
  return { signal: controller.signal, onProgress };
}

async function playRun(browser, plan, run, files, inputs, stem) {
  const { world, library } = browser;
  const { extension, ...format } = FORMATS[plan.format];
  const password = plan.format === 'locked zip' && run.output !== 'folder' ? run.password : undefined;
  const number = ++browser.run;
  world.log(() => `run ${number} begins`);
  const firstVersions = files.map(({ version }) => version);
  const job = library.bundle(inputs, { ...plan.options, ...format, password, onProgress: run.onProgress });
  const output = save(job, `${stem}.${extension}`, browser, plan, run);
  if (plan.rival && number === 1) browser.rival = saveRival(browser, plan, files[run.list[0]]);
  const told = { run, number, password, firstVersions, report: job.report };
  const { how, after, pause } = run.ending ?? {};
  let result = await settle(browser, output, after);
  const { progress } = job;
  const isInterrupted = !result && how;
  if (isInterrupted) world.log(() => `${how}, at ${progress.bytes} bytes`);
  if (isInterrupted && job[how]) {
    job[how]();
    result = await settle(browser, output);
    if (result) await settle(browser, new Promise(() => {}), pause);
  } else if (how) browser.leave(isInterrupted ? how : 'reload', pause);
  // A job that was already whole succeeds all the same.
  if (isInterrupted && !(result && 'value' in result))
    return { ...told, progress, ending: (result || !job[how]) && how };
  if (result) world.log(() => `the job ends: ${result.error ?? 'success'}`);
  return { ...told, progress, error: result?.error, ending: result && ('error' in result ? 'error' : 'success') };
}

/** Another job in the same folder, with other bytes under a name of the first. Gives them unless it is refused. */
function saveRival({ library, handles }, { options, overwrite }, { name }) {
  const data = Buffer.from('the bytes of another job');
  const saving = library
    .bundle([{ name, data }], { prefix: options.prefix })
    .saveFolder(handles.folder(), { overwrite });
  return saving.then(
    () => data,
    (error) => error.code !== 'busy' && Promise.reject(error),
  );
}

async function save(job, name, browser, { partSize, overwrite }, { output }) {
  const { disk, handles, run } = browser;
  const keep = (bytes) => disk.downloads.push({ name, bytes, run, written: 0 });
  if (output === 'folder') return job.saveFolder(handles.folder(), { overwrite });
  if (output === 'picker') return job.save(name, { handle: handles.file(name, keep) });
  if (output === 'blob') return keep((await job.blob()).content);
  if (output !== 'stream')
    return job.save(name, { via: 'download', partSize: output === 'parts' ? partSize : undefined });
  const chunks = [];
  for await (const chunk of job) chunks.push(chunk);
  keep(Buffer.concat(chunks));
}
