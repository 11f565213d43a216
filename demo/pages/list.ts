// The pasted list: shows what it holds before the download starts.

import { setUp } from '../browser/button.js';
import { $, element } from '../browser/dom.js';
import { type ParsedLinks, parseLinks } from '../browser/links.js';
import { LIST_KEY } from '../browser/orders.js';
import { read, write } from '../browser/storage.js';
import { setUpTray } from '../browser/tray.js';
import { count } from '../browser/words.js';

const MOST_SHOWN = 100;
const EXAMPLES = ['/albums/coast/Low%20tide.svg', '/albums/coast/Notes.txt'];

const text = $('textarea', 'urls');
const button = $('tarhaul-download', 'list');

function complaint([first, ...rest]: ParsedLinks['problems'], what: string): string {
  const others = rest.length ? ` (and ${count(rest.length, 'more line')})` : '';
  return first ? `Line ${first.number} ${what}${others}: ${first.line}` : '';
}

function show(): void {
  const { links, problems, doubts } = parseLinks(text.value, location.href);
  button.inputs = links.map(({ url, name }) => ({ src: url, name }));
  const rows = links
    .slice(0, MOST_SHOWN)
    .map(({ url, name }) => element('li', {}, name ? element('strong', {}, `${name} `) : '', url));
  if (links.length > MOST_SHOWN) rows.push(element('li', {}, `and ${links.length - MOST_SHOWN} more`));
  $('ul', 'links').replaceChildren(...rows);
  $('p', 'found').textContent = links.length ? `Found ${count(links.length, 'link')}.` : '';
  const doubt = complaint(doubts, 'is taken as one link');
  $('p', 'list-error').textContent =
    complaint(problems, 'holds no link') || (doubt && `${doubt} – if these are columns, add a header: url,size`);
}

setUpTray();
button.resumeKey = LIST_KEY;
setUp(button, 'links', { download: 'Download the list', errorEmpty: 'Paste at least one link.' });

text.placeholder = EXAMPLES.map((path) => location.origin + path).join('\n');
// tarhaul forgets the URLs when the tab closes, so the page keeps the list that Continue needs.
text.value ||= read('list') ?? '';
text.oninput = () => {
  write('list', text.value);
  show();
};
// Some browsers empty the field when Back brings the page out of their cache.
addEventListener('pageshow', () => {
  text.value ||= read('list') ?? '';
  show();
});
show();
