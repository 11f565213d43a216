// Shows a job: its progress while it runs, and its report afterwards.
import { $, element } from './dom.js';
import { count, duration, explain, size } from './words.js';

const MOST_ACTIVE = 6;
const MOST_NOTES = 50;

export function say(text, failed = false) {
  $('status').textContent = text;
  $('status').classList.toggle('error', failed);
}

export function showRunning(running) {
  const hadFocus = $('running').contains(document.activeElement);
  $('running').hidden = !running;
  $('unfinished').hidden = running;
  for (const control of document.querySelectorAll('.starts')) control.disabled = running;
  // The control that had the focus has just been disabled or hidden.
  if (running) $('pause').focus();
  else if (hadFocus) $('job').focus();
}

function activeRow({ name, bytes, size: total }) {
  const bar = element('progress', { ariaLabel: name, ...(total && { value: bytes / total }) });
  return element(
    'li',
    {},
    element(
      'div',
      { className: 'row' },
      element('span', { className: 'name' }, name),
      element('small', {}, size(bytes)),
    ),
    bar,
  );
}

export function showProgress(
  { fraction, bytes, totalBytes, files, totalFiles, bytesPerSecond, secondsLeft, active },
  paused,
) {
  $('bar').value = fraction;
  const amount = `${size(bytes)}${totalBytes === undefined ? '' : ` of ${size(totalBytes)}`}`;
  const done = totalFiles === undefined ? count(files, 'file') : `${files} of ${count(totalFiles, 'file')}`;
  const pace = `${size(bytesPerSecond)}/s${secondsLeft ? ` · ${duration(secondsLeft)} left` : ''}`;
  $('figures').replaceChildren(`${amount} · ${done}`, element('br'), paused ? 'Paused' : pace);
  $('active').replaceChildren(...active.slice(0, MOST_ACTIVE).map(activeRow));
}

function showNotes(list, notes) {
  const rest = notes.length > MOST_NOTES ? [['', `and ${notes.length - MOST_NOTES} more`]] : [];
  list.replaceChildren(
    ...[...notes.slice(0, MOST_NOTES), ...rest].map(([name, text]) =>
      element('li', {}, element('strong', {}, name), ` ${text}`),
    ),
  );
}

export function showReport({ skipped, renamed }) {
  showNotes(
    $('skipped'),
    skipped.map(({ name, error }) => [name, `was left out. ${explain(error)}`]),
  );
  showNotes(
    $('renamed'),
    renamed.map(({ from, to }) => [from, `is called ${to} in the archive.`]),
  );
}
