// Runs one job at a time, and remembers the unfinished ones.
import { bundle, discardJob, storedJobs } from 'tarhaul';
import { zip } from 'tarhaul/zip';
import { $, element } from './dom.js';
import { say, showProgress, showReport, showRunning } from './panel.js';
import { count, explain, size } from './words.js';

const FORMATS = { tar: {}, 'tar.gz': { gzip: true }, zip: { format: zip } };

/** tarhaul stores no URLs, so the app keeps its own list to make the same call again. */
const memory = {
  get: (key) => JSON.parse(localStorage.getItem(`tarhaul-demo:${key}`)),
  set: (key, inputs) => localStorage.setItem(`tarhaul-demo:${key}`, JSON.stringify(inputs)),
  drop: (key) => localStorage.removeItem(`tarhaul-demo:${key}`),
};

/** Where the browser blocks storage, downloads still work; they just cannot be continued. */
function tryTo(action) {
  try {
    return action();
  } catch {
    return undefined;
  }
}

/** The header makes the demo's own server misbehave. To another site it would need a preflight. */
function flakyFetch(url, init) {
  const isOurs = new URL(url, location).origin === location.origin;
  return fetch(url, { ...init, headers: { ...init.headers, ...(isOurs && $('flaky').checked && { 'x-flaky': '1' }) } });
}

let busy = false;

/** @param resumeKey Given for downloads, which can be continued after a reload. */
export async function archive(inputs, name, resumeKey) {
  if (busy) return;
  busy = true;
  const fileName = `${name}.${$('format').value}`;
  let paused = false;
  const job = bundle(inputs, {
    ...FORMATS[$('format').value],
    resumeKey,
    onError: 'skip',
    portableNames: true,
    fetch: flakyFetch,
    onProgress(progress) {
      showProgress(progress, paused);
      showReport(job.report);
    },
  });
  const setPaused = (value) => {
    paused = value;
    if (paused) job.pause();
    else job.resume();
    $('pause').textContent = paused ? 'Resume' : 'Pause';
    say(paused ? `${fileName} is paused.` : `Making ${fileName}…`);
  };
  $('pause').onclick = () => setPaused(!paused);
  $('cancel').onclick = () => job.cancel();
  if (resumeKey) tryTo(() => memory.set(resumeKey, inputs));
  setPaused(false);
  showProgress(job.progress);
  showReport(job.report);
  showRunning(true);
  try {
    await job.save(fileName, {
      via: $('direct').checked ? 'auto' : 'download',
      streamSaverUrl: 'streamsaver/mitm.html',
    });
    const { files, bytes } = job.progress;
    const lost = job.report.skipped.length;
    const outcome = `Saved ${fileName}: ${count(files - lost, 'item')}, ${size(bytes)}.`;
    say(lost ? `${outcome} ${count(lost, 'file')} could not be fetched.` : outcome, lost === files && lost > 0);
    if (resumeKey) tryTo(() => memory.drop(resumeKey));
  } catch (error) {
    if (error.name === 'AbortError') say('Cancelled.');
    else say(`${fileName} was not saved. ${explain(error)}`, true);
  }
  showReport(job.report);
  await offerUnfinished();
  busy = false;
  showRunning(false);
}

function offer({ resumeKey, bytes }, inputs) {
  const discard = async () => {
    await discardJob(resumeKey).catch((error) => say(explain(error), true));
    await offerUnfinished();
    $('job').focus();
  };
  const buttons = [
    element(
      'button',
      { type: 'button', className: 'primary', onclick: () => archive(inputs, resumeKey, resumeKey) },
      'Continue',
    ),
    element('button', { type: 'button', onclick: discard }, 'Discard'),
  ];
  return element(
    'li',
    {},
    `Your download of ${resumeKey} stopped after ${size(bytes)}.`,
    element('div', { className: 'row' }, ...buttons),
  );
}

export async function offerUnfinished() {
  const offers = (await storedJobs()).flatMap((job) => {
    const inputs = tryTo(() => memory.get(job.resumeKey));
    return inputs ? [offer(job, inputs)] : [];
  });
  $('unfinished').replaceChildren(...offers);
}
