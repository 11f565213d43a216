// The archive viewer.
import type { ArchiveEntry, Format } from 'tarhaul/read';
import { $, element, onDrop, onPick } from './dom.js';
import { count, explain, size } from './words.js';

/** A folder shows this many entries at a time. */
const PAGE = 200;

type Listed = Pick<ArchiveEntry, 'name' | 'type' | 'size' | 'linkname'>;
/** From a name to what it holds. A folder's name ends in a slash. */
type Folder = Map<string, Folder | Listed>;
type Save = (entry: Listed, name: string) => void;

/** The reader is only loaded once someone opens an archive. */
async function loadReader(): Promise<typeof import('tarhaul/read') & { formats: Format[] }> {
  const [reader, ...modules] = await Promise.all([
    import('tarhaul/read'),
    import('tarhaul/zip'),
    import('tarhaul/bzip2'),
    import('tarhaul/xz'),
    import('tarhaul/lzma'),
    import('tarhaul/zstd'),
  ]);
  return { ...reader, formats: modules.flatMap(Object.values) };
}

function say(text: string, failed = false): void {
  $('p', 'archive-status').textContent = text;
  $('p', 'archive-status').classList.toggle('error', failed);
}

function toTree(entries: Listed[]): Folder {
  const root: Folder = new Map();
  for (const entry of entries) {
    const segments = entry.name.split('/').filter((segment) => segment && segment !== '.');
    const leaf = entry.type === 'directory' ? undefined : segments.pop();
    let folder = root;
    for (const segment of segments) {
      if (!folder.has(`${segment}/`)) folder.set(`${segment}/`, new Map());
      folder = folder.get(`${segment}/`) as Folder;
    }
    if (leaf) folder.set(leaf, entry);
  }
  return root;
}

function fileRow(name: string, entry: Listed, save: Save): HTMLElement {
  const isFile = entry.type === 'file' || entry.type === 'link';
  const note = entry.linkname ? `→ ${entry.linkname}` : isFile ? size(entry.size) : entry.type;
  const row = element(
    'li',
    { className: 'row' },
    element('span', { className: 'name' }, name),
    element('small', {}, note),
  );
  if (isFile)
    row.append(
      element('button', { type: 'button', ariaLabel: `Save ${name}`, onclick: () => save(entry, name) }, 'Save'),
    );
  return row;
}

function folderRow(name: string, folder: Folder, save: Save, open: boolean): HTMLElement {
  const details = element('details', { open }, element('summary', {}, name));
  details.addEventListener('toggle', () => details.append(folderList(folder, save)), { once: true });
  return element('li', {}, details);
}

function folderList(folder: Folder, save: Save): HTMLElement {
  const children = [...folder];
  const list = element('ul');
  const more = element('li', {}, element('button', { type: 'button', onclick: showMore }, 'Show more'));
  function showMore(): void {
    const rows = children
      .splice(0, PAGE)
      .map(([name, child]) =>
        child instanceof Map ? folderRow(name, child, save, folder.size === 1) : fileRow(name, child, save),
      );
    list.append(...rows, more);
    if (!children.length) more.remove();
  }
  showMore();
  return list;
}

let current: AbortController | undefined;

async function show([archive]: Iterable<File>): Promise<void> {
  if (!archive) return;
  current?.abort();
  current = new AbortController();
  const { signal } = current;
  const failed = (error: unknown) => signal.aborted || say(`${archive.name}: ${explain(error)}`, true);
  $('div', 'tree').replaceChildren();
  say(`Reading ${archive.name}…`);
  try {
    const { list, readEntry, formats } = await loadReader();
    const entries = await list(archive, { formats, signal });
    const save: Save = async (entry, download) => {
      const file = await readEntry(archive, entry.name, { formats, signal }).catch((error) => void failed(error));
      if (!file) return;
      const href = URL.createObjectURL(file);
      element('a', { href, download }).click();
      setTimeout(() => URL.revokeObjectURL(href), 60_000);
    };
    const files = entries.filter(({ type }) => type === 'file');
    say(`${archive.name}: ${count(files.length, 'file')}, ${size(files.reduce((sum, file) => sum + file.size, 0))}`);
    $('div', 'tree').append(folderList(toTree(entries), save));
  } catch (error) {
    failed(error);
  }
}

export function startViewer(): void {
  onPick($('input', 'archive'), show);
  onDrop($('div', 'archive-drop'), ({ files }) => show(files));
}
