export interface Link {
  url: string;
  name?: string;
}

export interface ParsedLinks {
  links: Link[];
  /** The lines that hold no link, counted from 1. */
  problems: { number: number; line: string }[];
}

/** What a header row says of the rows below it. */
interface Header {
  delimiter: string;
  columns: number;
  urlColumn: number;
  /** -1 where there is none. */
  nameColumn: number;
}

const QUOTES = `"'\`“”‘’„«»<>`;
const OPENING = new RegExp(`^(?:[-*•]\\s+|\\d+[.)]\\s+)?[\\s[${QUOTES}]*`);
const CLOSING = new RegExp(`\\s*[${QUOTES}]*[\\s,;]*$`);
const PUNCTUATION = `.,;:!?*…。${QUOTES}`;
const BRACKETS: Record<string, string> = { ')': '(', ']': '[' };

/** A comment, a heading, a code fence, a table's rule, or the bracket of a JSON array. */
const FILLER = /^\s*(#|```\w*\s*$|[[\]]?[\s,;"|:-]*$)/;
const URL_HEADING = /^((file|download|image|source)[ _-]?)?(url|uri|link|href|src|address)s?$/i;
const NAME_HEADING = /^((file[ _-]?)?name|file|path|out|save[ _-]?as)$/i;
/** aria2 puts a download's options on the lines below it. */
const ARIA2_OPTION = /^(?:\s+|(?=out=))([a-z][a-z\d-]*)=(.*)$/;
const MARKDOWN_LINK = /\[([^[\]]*)]\(\s*(?:<([^>]+)>|((?:[^\s()]|\([^\s()]*\))+))(?:\s+"[^"]*")?\s*\)/g;
const LINK_START = /^(https?:\/\/|www\.|\/)/i;
const LINK_IN_PROSE = /(?:https?:\/\/|(?<![\w@./-])www\.)[^\s"<>`“”«»]+/gi;
const EXTENSION = /\.(?:[a-z][a-z\d]{0,7}|7z|3gp)$/i;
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
  const lines = text
    .replace(/[\ufeff\u200b]/g, '')
    .split(/\r\n|[\r\n\u2028]/)
    .map((line, index) => ({ number: index + 1, line }))
    .filter(({ line }) => !FILLER.test(line));
  const header = headerOf(lines[0]?.line ?? '');
  if (header) lines.shift();
  const allEndInNames = lines.length > 1 && lines.every(({ line }) => /[,;][^,;/]+$/.test(line) && isFileName(line));

  const rows: Link[][] = [];
  const problems: ParsedLinks['problems'] = [];
  for (const { number, line } of lines) {
    const [, option, value = ''] = ARIA2_OPTION.exec(line) ?? [];
    const above = rows.at(-1)?.[0];
    if (option && above) {
      // To aria2, the links of one line are mirrors of one file.
      if (option === 'out') rows[rows.length - 1] = [named(above.url, value.trim())];
      continue;
    }
    const found = ((header && fromRow(line, header)) ?? fromLine(line, allEndInNames)).flatMap(({ url, name }) => {
      const full = url.replace(/^www\./i, 'https://www.');
      return LINK_START.test(full) && URL.canParse(full, base) ? [named(new URL(full, base).href, name)] : [];
    });
    if (!found.length) problems.push({ number, line: line.trim() });
    rows.push(found);
  }
  return { links: withoutRepeats(rows.flat()), problems };
}

const named = (url: string, name?: string): Link => (name ? { url, name } : { url });

const unwrap = (cell: string): string => cell.trim().replace(OPENING, '').replace(CLOSING, '');

const isFileName = (text: string): boolean => EXTENSION.test(text.trim());

/** Not a bare host, whose ending only looks like an extension. */
const extensionOf = (url: string): string =>
  EXTENSION.exec(url.replace(/^(https?:\/\/|www\.)[^/]*|[?#].*/gi, ''))?.[0] ?? '';

/** The cells of a row of CSV, where quotes protect a delimiter. */
function cellsOf(line: string, delimiter: string): string[] {
  const cell = new RegExp(`(?:^|[${delimiter}])(?: *"((?:[^"]|"")*)" *|([^${delimiter}]*))`, 'g');
  // A match of nothing at the start would hide the cell after an empty first one.
  return [...` ${line}`.matchAll(cell)].map(([, quoted, bare = '']) => (quoted?.replaceAll('""', '"') ?? bare).trim());
}

function headerOf(line: string): Header | undefined {
  const delimiter = ['\t', '|', ';', ','].find((each) => line.includes(each)) ?? '\t';
  const cells = cellsOf(line, delimiter);
  const urlColumn = cells.findIndex((cell) => URL_HEADING.test(cell));
  if (urlColumn < 0 || cells.some((cell) => LINK_START.test(cell))) return undefined;
  return {
    delimiter,
    columns: cells.length,
    urlColumn,
    nameColumn: cells.findIndex((cell) => NAME_HEADING.test(cell)),
  };
}

/** Gives `undefined` for a line that does not follow the header. */
function fromRow(line: string, { delimiter, columns, urlColumn, nameColumn }: Header): Link[] | undefined {
  const cells = cellsOf(line, delimiter);
  const url = unwrap(cells[urlColumn] ?? '');
  if (cells.length !== columns || !LINK_START.test(url)) return undefined;
  const name = cells[nameColumn];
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
