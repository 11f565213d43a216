// One file of the archive, with all that happens when it is saved.
import type { EntryInfo } from 'tarhaul/read';
import { element } from '../dom.js';
import { size } from '../words.js';
import type { Archive } from './archive.js';
import { explain, needsPassword } from './problems.js';

/** Long enough for the browser to have read it. */
const LINK_MS = 60_000;

function giveToBrowser(file: File): void {
  const href = URL.createObjectURL(file);
  element('a', { href, download: file.name.split('/').at(-1) }).click();
  setTimeout(() => URL.revokeObjectURL(href), LINK_MS);
}

/** @param label Its name, or among the results of a search its whole path. */
export function fileRow(label: string, entry: EntryInfo, archive: Archive): HTMLElement {
  const isFile = entry.type === 'file' || entry.type === 'link';
  const note = entry.linkname ? `→ ${entry.linkname}` : isFile ? size(entry.size) : 'not a file';
  const line = element(
    'div',
    { className: 'row' },
    element('bdi', { className: 'name' }, label),
    element('small', {}, note),
  );
  const row = element('li', {}, line);
  if (!isFile) return row;

  const button = element('button', { type: 'button', onclick: () => (reading ? reading.abort() : save()) });
  const status = element('p', { className: 'figures', role: 'status' });
  let reading: AbortController | undefined;
  let form: HTMLFormElement | undefined;

  function show(action: string, text: string, failed = false): void {
    button.textContent = action;
    button.ariaLabel = `${action} ${label}`;
    status.textContent = text;
    status.classList.toggle('error', failed);
  }

  function askForPassword(): void {
    const field = element('input', { type: 'password', required: true, autocomplete: 'off' });
    form = element(
      'form',
      { className: 'row' },
      element('label', {}, 'Password ', field),
      element('button', {}, 'Unlock'),
    );
    form.onsubmit = (event) => {
      event.preventDefault();
      archive.password = field.value;
      button.focus();
      save();
    };
    row.append(form);
    field.focus();
  }

  async function save(): Promise<void> {
    reading = new AbortController();
    const { signal } = reading;
    const bar = element('progress', { ariaLabel: `Unpacking ${label}` });
    form?.remove();
    row.append(status, bar);
    show('Cancel', 'Unpacking…');
    try {
      giveToBrowser(
        await archive.read(entry.name, {
          signal,
          onProgress: ({ fraction }) => Object.assign(bar, { value: fraction }),
        }),
      );
      show('Save', 'Handed to your browser.');
    } catch (error) {
      show('Save', signal.aborted ? 'Cancelled.' : explain(error), !signal.aborted);
      if (!signal.aborted && needsPassword(error)) askForPassword();
    }
    bar.remove();
    reading = undefined;
  }

  show('Save', '');
  line.append(button);
  return row;
}
