import type { EntryInfo } from 'tarhaul/read';
import { $, onDrop, onPick } from '../browser/dom.js';
import { setUpTray } from '../browser/tray.js';
import { Archive } from '../browser/viewer/archive.js';
import { explain } from '../browser/viewer/problems.js';
import { flatListOf, treeOf } from '../browser/viewer/tree.js';
import { count, size } from '../browser/words.js';

const search = $('input', 'search');
const encoding = $('select', 'encoding');
const bar = $('progress', 'reading');
let current = new AbortController();

function say(text: string, failed = false): void {
  $('p', 'archive-status').textContent = text;
  $('p', 'archive-status').classList.toggle('error', failed);
}

/** macOS stores an accent apart from its letter. */
const searchable = (text: string): string => text.normalize().toLowerCase();

function draw(name: string, entries: EntryInfo[], archive: Archive): void {
  const wanted = searchable(search.value.trim());
  const files = entries.filter(({ type }) => type !== 'directory');
  const found = wanted ? files.filter((file) => searchable(file.name).includes(wanted)) : files;
  const bytes = found.reduce((sum, file) => sum + file.size, 0);
  say(`${name}: ${count(found.length, 'file')}${wanted && ' found'}, ${size(bytes)}`);
  $('div', 'tree').replaceChildren(wanted ? flatListOf(found, archive) : treeOf(entries, archive));
}

function clear(): void {
  current.abort();
  current = new AbortController();
  search.oninput = null;
  bar.hidden = true;
  $('div', 'tree').replaceChildren();
}

async function read(file: File): Promise<void> {
  clear();
  const { signal } = current;
  const archive = new Archive(file, encoding.value || undefined, signal);
  say(`Reading ${file.name}…`);
  Object.assign(bar, { hidden: false, value: 0 });
  try {
    const entries = await archive.list(({ fraction }) => Object.assign(bar, { value: fraction }));
    signal.throwIfAborted();
    $('div', 'tools').hidden = false;
    search.oninput = () => draw(file.name, entries, archive);
    draw(file.name, entries, archive);
  } catch (error) {
    if (signal.aborted) return;
    say(`${file.name}: ${explain(error)}`, true);
  }
  bar.hidden = true;
}

function open(file: File | undefined, isFolder = false): void {
  if (!file) return;
  clear();
  $('div', 'tools').hidden = true;
  search.value = encoding.value = '';
  encoding.onchange = () => read(file);
  if (isFolder) say(`${file.name} is a folder, not an archive. To pack it into one, go to "Your folder".`, true);
  else read(file);
}

setUpTray();
onPick($('input', 'archive'), ([file]) => open(file));
onDrop($('div', 'archive-drop'), ({ files, items }) => {
  const first = [...items].find(({ kind }) => kind === 'file');
  open(files[0], first?.webkitGetAsEntry()?.isDirectory);
});
