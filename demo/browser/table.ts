// Tells whether pasted lines are a table. That takes care, since a URL may hold commas and semicolons itself.

export const LINK_START = /^(https?:\/\/|www\.|\/)/i;
export const EXTENSION = /\.(?:[a-z][a-z\d]{0,7}|7z|3gp)$/i;

const DELIMITERS = ['\t', '|', ';', ','];
const URL_HEADING = /^((file|download|image|source)[ _-]?)?(url|uri|link|href|src|address)s?$/i;
const NAME_HEADING = /^((file[ _-]?)?name|file|path|out|save[ _-]?as)$/i;

export interface Table {
  delimiter: string;
  columns: number;
  /** How many lines stand above its rows: a header, and perhaps a title. */
  headLines: number;
  /** -1 where no heading tells. */
  urlColumn: number;
  nameColumn: number;
}

/** Not a bare host, whose ending only looks like an extension. */
export const extensionOf = (url: string): string =>
  EXTENSION.exec(url.replace(/^(https?:\/\/|www\.)[^/]*|[?#].*/gi, ''))?.[0] ?? '';

/** The cells of a row of CSV, where quotes protect a delimiter. */
export function cellsOf(line: string, delimiter: string): string[] {
  const cell = new RegExp(`(?:^|[${delimiter}])(?: *"((?:[^"]|"")*)" *|([^${delimiter}]*))`, 'g');
  // A match of nothing at the start would hide the cell after an empty first one.
  return [...` ${line}`.matchAll(cell)].map(([, quoted, bare = '']) => (quoted?.replaceAll('""', '"') ?? bare).trim());
}

const isLink = (cell: string): boolean => LINK_START.test(cell);

/** A line with anything like an address or a file's name may be a row with a slip, which must be told. */
const isHeadLine = (line: string): boolean => !/[a-z]:\S|\w\.[a-z]|(^|[\t|;,"])\s*\//i.test(line);

function byHeader(lines: string[], delimiter: string): Table | undefined {
  const firstRow = lines.findIndex((line) => !isHeadLine(line));
  const headLines = firstRow < 0 ? lines.length : firstRow;
  const headings = cellsOf(lines[headLines - 1] ?? '', delimiter);
  const [urlColumn = -1, nameColumn = -1] = [URL_HEADING, NAME_HEADING].map((heading) =>
    headings.findIndex((cell) => heading.test(cell)),
  );
  const row = cellsOf(lines[headLines] ?? '', delimiter);
  const fits = headings.length > 1 && headings.length === row.length && row.some(isLink);
  return urlColumn >= 0 || fits ? { delimiter, columns: headings.length, headLines, urlColumn, nameColumn } : undefined;
}

/** The rows that have the number of cells which most lines have, if that is more than one. */
export function evenRows(lines: string[], delimiter: string): string[][] {
  const rows = lines.map((line) => cellsOf(line, delimiter)).filter((row) => row.some(isLink));
  const median = rows.map(({ length }) => length).sort((a, b) => a - b)[(rows.length - 1) >> 1] ?? 1;
  return median > 1 ? rows.filter(({ length }) => length === median) : [];
}

/** Without a header, a delimiter must show that it is one: before the links, or after a link's file name. */
function byRows(lines: string[], delimiter: string): Table | undefined {
  const rows = evenRows(lines, delimiter);
  const [first] = rows;
  const precedes = rows.length > 1 && rows.every(([cell = '']) => !cell.includes('://') && !isLink(cell));
  const follows = rows.some((row) => {
    const at = row.findIndex(isLink);
    const [link = '', next = '='] = row.slice(at);
    return extensionOf(link) && !/[?#]/.test(link) && !/=|:\/\//.test(next);
  });
  if (!first || !(precedes || follows)) return undefined;
  return { delimiter, columns: first.length, headLines: 0, urlColumn: -1, nameColumn: -1 };
}

export function tableOf(lines: string[]): Table | undefined {
  const tables = [byHeader, byRows].flatMap((find) => DELIMITERS.flatMap((delimiter) => find(lines, delimiter) ?? []));
  return tables.find(({ columns }) => columns > 1) ?? tables[0];
}
