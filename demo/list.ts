// The pasted list: shows what it holds before the download starts.
import { setUp } from './button.js';
import { $, element } from './dom.js';
import { type ParsedLinks, parseLinks } from './links.js';
import { count } from './words.js';

const MOST_SHOWN = 100;
/** tarhaul stores no URLs, so the page keeps the list that Continue needs. */
const SLOT = 'tarhaul-demo:list';

function complaint([first, ...rest]: ParsedLinks['problems'], what: string): string {
  const others = rest.length ? ` (and ${count(rest.length, 'more line')})` : '';
  return first ? `Line ${first.number} ${what}${others}: ${first.line}` : '';
}

export function startList(): void {
  const text = $('textarea', 'urls');
  const button = $('tarhaul-download', 'list');
  setUp(button, 'links');
  button.labels = { download: 'Download the list', errorEmpty: 'Paste at least one link.' };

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

  text.oninput = show;
  try {
    text.value ||= localStorage.getItem(SLOT) ?? '';
    text.onchange = () => localStorage.setItem(SLOT, text.value);
  } catch {
    // Where the browser blocks storage, downloads still work; they just cannot be continued.
  }
  show();
}
