import { cellsOf, EXTENSION, evenRows, extensionOf, LINK_START, type Table, tableOf } from './table.js';

export interface Link {
  url: string;
  name?: string;
}

/** A line, counted from 1. */
interface Line {
  number: number;
  line: string;
}

export interface ParsedLinks {
  links: Link[];
  /** The lines that hold no link. */
  problems: Line[];
  /** Those whose link holds commas or semicolons that may instead part columns. */
  doubts: Line[];
}

const QUOTES = `"'\`“”‘’„«»<>`;
const OPENING = new RegExp(`^(?:[-*•]\\s+|\\d+[.)]\\s+)?[\\s[${QUOTES}]*`);
const CLOSING = new RegExp(`\\s*[${QUOTES}]*[\\s,;]*$`);
const PUNCTUATION = `.,;:!?*…。${QUOTES}`;
const BRACKETS: Record<string, string> = { ')': '(', ']': '[' };

/** A comment, a heading, a code fence, a table's rule, or the bracket of a JSON array. */
const FILLER = /^\s*(#|```\w*\s*$|[[\]]?[\s,;"|:-]*$)/;
/** A terminal's colour codes, and other characters that do not show. */
const UNSEEN = /\p{Cc}\[[\d;]*m|[^\P{Cc}\s]|[\ufeff\u200b]/gu;
const LINE_END = /\r\n|[\r\n\u2028]/g;
const QUOTED_CELL = /(?<=^|[\t,;])"(?:[^"]|"")*"(?=$|[\t,;])/gm;
/** aria2 puts a download's options on the lines below it. */
const ARIA2_OPTION = /^(?:\s+|(?=out=))([a-z][a-z\d-]*)=(.*)$/;
const MARKDOWN_LINK = /\[([^[\]]*)]\(\s*(?:<([^>]+)>|((?:[^\s()]|\([^\s()]*\))+))(?:\s+"[^"]*")?\s*\)/g;
const LINK_IN_PROSE = /(?:https?:\/\/|(?<![\w@./-])www\.)[^\s"<>`“”«»]+/gi;
/** Where a cell ends whatever stands in it: a tab, a table's bar, a quoted cell's edge, or the next link. */
const CELL_END = new RegExp(
  `\\t|(?:^|\\s)\\|(?:\\s|$)|(?<=")\\s*[,;]|[,;]\\s*(?=")|[,;]\\s+|[\\s,;]+(?=[${QUOTES}]?https?://)|[,;](?=www\\.)`,
  'i',
);

/**
 * Finds the links in pasted text, as it comes from editors, spreadsheets and chats.
 * @param base What a path such as `/a.jpg` is relative to.
 */
export function parseLinks(text: string, base: string | URL): ParsedLinks {
  const all = linesOf(text).filter(({ line }) => !FILLER.test(line));
  const texts = all.map(({ line }) => line);
  const table = tableOf(texts);
  const lines = all.slice(table?.headLines);
  const allEndInNames = lines.length > 1 && lines.every(({ line }) => /[,;][^,;/]+$/.test(line) && isFileName(line));
  const suspect = table?.delimiter ?? [';', ','].find((delimiter) => evenRows(texts, delimiter).length > 1);

  const rows: Link[][] = [];
  const problems: Line[] = [];
  const doubts: Line[] = [];
  for (const { number, line } of lines) {
    const [, option, value = ''] = ARIA2_OPTION.exec(line) ?? [];
    const above = rows.at(-1)?.[0];
    if (option && above) {
      // To aria2, the links of one line are mirrors of one file.
      if (option === 'out') rows[rows.length - 1] = [named(above.url, value.trim())];
      continue;
    }
    const inCells = table && fromRow(line, table);
    const found = (inCells ?? fromLine(line, allEndInNames)).flatMap(({ url, name }) => {
      const full = url.replace(/^www\./i, 'https://www.');
      return LINK_START.test(full) && URL.canParse(full, base) ? [named(new URL(full, base).href, name)] : [];
    });
    if (!found.length) problems.push({ number, line: line.trim() });
    if (suspect && !inCells && found.some(({ url }) => mayHoldColumns(url, suspect, line)))
      doubts.push({ number, line: line.trim() });
    rows.push(found);
  }
  return { links: withoutRepeats(rows.flat()), problems, doubts };
}

/** A spreadsheet's cell may hold line breaks. They stay within its line, as vertical tabs. */
function linesOf(text: string): Line[] {
  let next = 1;
  return text
    .replace(UNSEEN, '')
    .replace(QUOTED_CELL, (cell) => cell.replace(LINE_END, '\v'))
    .split(LINE_END)
    .map((line) => {
      const number = next;
      next += line.split('\v').length;
      return { number, line: line.replaceAll('\v', ' ') };
    });
}

const mayHoldColumns = (url: string, delimiter: string, line: string): boolean =>
  url.includes(delimiter) && !isFileName(url) && !line.includes(`"${url}"`);

const named = (url: string, name?: string): Link => (name ? { url, name } : { url });

const unwrap = (cell: string): string => cell.trim().replace(OPENING, '').replace(CLOSING, '');

const isFileName = (text: string): boolean => EXTENSION.test(text.trim());

/** Gives `undefined` for a line that does not follow the table. */
function fromRow(line: string, { delimiter, columns, urlColumn, nameColumn }: Table): Link[] | undefined {
  const cells = cellsOf(line, delimiter);
  const url = unwrap(cells[urlColumn] ?? cells.find((cell) => LINK_START.test(cell)) ?? '');
  // With cells to spare, the link may have been cut at a delimiter of its own.
  if (!LINK_START.test(url) || (cells.length > columns && !extensionOf(url))) return undefined;
  const name = cells[nameColumn]?.replace(/\s+/g, ' ');
  if (urlColumn < 0 && nameColumn < 0) return fromLine(cells.join('\t'), false);
  return [named(url, name && !isFileName(name) ? name + extensionOf(url) : name)];
}

/** With no header to go by, only what has an extension is taken for a name. */
function fromLine(line: string, allEndInNames: boolean): Link[] {
  const links: Link[] = [];
  const names: string[] = [];
  const cells = line
    .replace(/(?<=["'])\s*]\s*$/, '')
    .replace(MARKDOWN_LINK, (_, label: string, bracketed?: string, bare?: string) => {
      const name = isFileName(label) && !LINK_START.test(label) ? label : '';
      return `\t${bracketed ?? bare}\t${name}\t`;
    })
    .split(CELL_END)
    .flatMap((cell) => splitName(unwrap(cell), allEndInNames));
  for (const cell of cells) {
    const urls = urlsIn(cell);
    links.push(...urls.map((url) => ({ url })));
    if (urls.length || !isFileName(cell)) continue;
    const last = links.at(-1);
    if (last && !last.name && !names.length) last.name = cell;
    else names.push(cell);
  }
  const [only] = links;
  return only && links.length === 1 ? [named(only.url, only.name ?? names[0])] : links;
}

/** A bare comma or semicolon may be part of a URL, so it parts one from a name only where more speaks for that. */
function splitName(cell: string, allEndInNames: boolean): string[] {
  if (!LINK_START.test(cell)) return cell.split(/[,;](?=\/)/);
  const [, url = '', name = ''] = /^(.+)[,;]([^,;=?]+)$/.exec(cell) ?? /^(\S+\.\w+) +(\S+)$/.exec(cell) ?? [];
  if (!isFileName(name)) return [cell];
  const endsInId = /\/\d+$|\?/.test(url);
  return extensionOf(url) || (!name.includes('/') && (endsInId || allEndInNames)) ? [url, name] : [cell];
}

function urlsIn(cell: string): string[] {
  const [firstWord = ''] = cell.split(/\s/);
  const isOneWord = firstWord === cell;
  // A path may hold spaces, as in "/my file.pdf".
  const goesOn = !extensionOf(withoutPunctuation(firstWord)) && !!extensionOf(cell);
  if (LINK_START.test(cell) && (isOneWord || goesOn)) return [withoutPunctuation(cell)];
  return (cell.match(LINK_IN_PROSE) ?? []).map(withoutPunctuation);
}

/** Drops what ends the sentence, and a closing bracket that the URL did not open. */
function withoutPunctuation(url: string): string {
  const last = url.at(-1) ?? '';
  const opener = BRACKETS[last];
  const isForeign = opener ? url.split(last).length > url.split(opener).length : PUNCTUATION.includes(last);
  return url && isForeign ? withoutPunctuation(url.slice(0, -1)) : url;
}

/** A link counts once, unless it is given several names. A fragment never reaches the server. */
function withoutRepeats(links: Link[]): Link[] {
  const kept = new Map<string, Link[]>();
  return links.filter((link) => {
    const address = link.url.replace(/#.*/, '');
    const earlier = kept.get(address) ?? [];
    const twin = earlier.find(({ name }) => !name || !link.name || name === link.name);
    if (!twin) kept.set(address, [...earlier, link]);
    else if (link.name) twin.name = link.name;
    return !twin;
  });
}
