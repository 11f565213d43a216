// A panel drawn from tarhaul/downloads alone. This page loads neither of tarhaul's elements.
import { downloads } from 'tarhaul/downloads';
import { $ } from '../browser/dom.js';
import { setLanguage } from '../browser/languages.js';
import { albumOrder, restore } from '../browser/orders.js';
import { PanelRow } from '../browser/panel-row.js';
import { followSettings } from '../browser/settings.js';
import { signInUrl } from '../browser/sign-in.js';

const list = $('ul', 'panel');
const rows = new Map<string, PanelRow>();

function draw(): void {
  const all = downloads.getSnapshot();
  const hadFocus = list.contains(document.activeElement);
  for (const [id, row] of rows) {
    if (all.some((download) => download.id === id)) continue;
    row.node.remove();
    rows.delete(id);
  }
  for (const download of all.toReversed()) {
    const row = rows.get(download.id) ?? new PanelRow();
    if (!rows.has(download.id)) list.append(row.node);
    rows.set(download.id, row);
    row.show(download, list.lang);
  }
  if (hadFocus && !list.contains(document.activeElement)) $('h2', 'panel-title').focus();

  const finished = all.filter(({ state }) => state === 'saved').length;
  const summary = all.length ? `${finished} of ${all.length} finished.` : 'None yet. Start an album below.';
  if ($('p', 'summary').textContent !== summary) $('p', 'summary').textContent = summary;
}

followSettings(({ autoContinue, language }) => {
  downloads.configure({ restore, autoContinue, maxActive: 2, signIn: signInUrl });
  setLanguage(list, language).then(draw);
});
downloads.subscribe(draw);

for (const button of document.querySelectorAll<HTMLElement>('[data-album]')) {
  button.onclick = () => {
    downloads.add(albumOrder(button.dataset.album ?? ''));
    list.scrollIntoView({ block: 'nearest' });
  };
}
