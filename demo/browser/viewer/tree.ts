// An archive's entries as folders that open, or as a flat list.
import type { EntryInfo } from 'tarhaul/read';
import { element } from '../dom.js';
import type { Archive } from './archive.js';
import { fileRow } from './file-row.js';

/** A list shows this many entries at a time. */
const PAGE = 200;

/** From a name to what it holds. A folder's name ends in a slash. */
type Folder = Map<string, Folder | EntryInfo>;

function toTree(entries: EntryInfo[]): Folder {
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

function folderRow(name: string, folder: Folder, archive: Archive, open: boolean): HTMLElement {
  const details = element('details', { open }, element('summary', {}, element('bdi', {}, name)));
  details.addEventListener('toggle', () => details.append(listOf(folder, archive)), { once: true });
  return element('li', {}, details);
}

function listOf(folder: Folder, archive: Archive): HTMLElement {
  const children = [...folder];
  const list = element('ul');
  const button = element('button', { type: 'button', onclick: () => showMore()?.focus() });
  const more = element('li', {}, button);

  /** Gives the first control among the new rows. */
  function showMore(): HTMLElement | null | undefined {
    const rows = children
      .splice(0, PAGE)
      .map(([name, child]) =>
        child instanceof Map ? folderRow(name, child, archive, folder.size === 1) : fileRow(name, child, archive),
      );
    list.append(...rows, more);
    button.textContent = `Show more (${children.length.toLocaleString()} left)`;
    if (!children.length) more.remove();
    return rows[0]?.querySelector<HTMLElement>('summary, button');
  }

  showMore();
  return list;
}

export const treeOf = (entries: EntryInfo[], archive: Archive): HTMLElement => listOf(toTree(entries), archive);

export const flatListOf = (entries: EntryInfo[], archive: Archive): HTMLElement =>
  listOf(new Map(entries.map((entry) => [entry.name, entry])), archive);
