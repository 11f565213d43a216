import { parseArgs } from 'node:util';
import { headersOf } from './network.js';
import { isUrl } from './operands.js';
import { within } from './paths.js';

export const HELP = `Usage:
  tarhaul create  [options] PATH|URL|@ARCHIVE...    or: c
  tarhaul list    [options] [NAME...]               or: t
  tarhaul extract [options] [NAME...]               or: x

  -f, --file FILE         The archive; by default standard input or output.
                          For create, .zip, .tar.gz and .tgz choose the format
  -C, --directory DIR     Take the paths after it from DIR, or extract into DIR
  -v, --verbose           Name each entry. With list, show its details
  -H, --header LINE       Send a header, as 'Name: value'. @FILE reads one a line
      --help, --version

For create:
  -T, --files-from LIST   Add each line of LIST: a path or a URL. - is standard input
  -z, --gzip              Compress with gzip. Reading detects the format by itself
  -L, --follow            Store what a symlink points to, in place of the link
      --prefix DIR        Put everything under DIR
      --base URL          Name each download by its path under URL, with its folders
      --ignore-failed-read
                          Leave out what cannot be read or downloaded, with a warning
      --mtime DATE        One date for all, as 2026-01-31T12:00:00Z or @SECONDS
      --portable          Leave out owners, and make modes independent of the umask

For list and extract:
      --strip N           Drop the first N folders of each name
      --encoding NAME     The code page of names that are not UTF-8, such as cp850

For extract:
  -k, --keep              Leave files that are already there
      --keep-newer        Leave those that are not older than the archive's`;

const COMMANDS = { create: 'c', list: 't', extract: 'x' } as const;
type Command = keyof typeof COMMANDS;

const flag = { type: 'boolean' } as const;
const value = { type: 'string' } as const;
const OPTIONS = {
  create: { ...flag, short: 'c' },
  list: { ...flag, short: 't' },
  extract: { ...flag, short: 'x' },
  file: { ...value, short: 'f' },
  directory: { ...value, short: 'C' },
  'files-from': { ...value, short: 'T' },
  verbose: { ...flag, short: 'v' },
  gzip: { ...flag, short: 'z' },
  follow: { ...flag, short: 'L' },
  dereference: { ...flag, short: 'h' },
  keep: { ...flag, short: 'k' },
  'keep-newer': flag,
  header: { ...value, short: 'H' },
  base: value,
  'ignore-failed-read': flag,
  prefix: value,
  mtime: value,
  portable: flag,
  strip: value,
  encoding: value,
  // Taken for tar's sake: reading tells the format by itself, and modes are always kept.
  bzip2: { ...flag, short: 'j' },
  xz: { ...flag, short: 'J' },
  'preserve-permissions': { ...flag, short: 'p' },
  help: flag,
  version: flag,
} as const;

/** GNU tar's and node-tar's other names. */
const ALIASES: Record<string, keyof typeof OPTIONS> = {
  'strip-components': 'strip',
  'keep-old-files': 'keep',
  'keep-newer-files': 'keep-newer',
  cwd: 'directory',
};

/** The options that some commands would silently pass over. */
const ONLY_FOR: Partial<Record<keyof typeof OPTIONS, Command[]>> = {
  follow: ['create'],
  dereference: ['create'],
  prefix: ['create'],
  base: ['create'],
  'ignore-failed-read': ['create'],
  mtime: ['create'],
  portable: ['create'],
  strip: ['list', 'extract'],
  encoding: ['list', 'extract'],
  bzip2: ['list', 'extract'],
  xz: ['list', 'extract'],
  keep: ['extract'],
  'keep-newer': ['extract'],
};

/** A name from the command line, or a file of names, with the folder that `-C` had come to. */
export interface Operand {
  text: string;
  isList: boolean;
  directory: string;
}

export interface Arguments {
  command: Command | 'help' | 'version';
  /** Missing for standard input or output. */
  file?: string;
  directory: string;
  operands: Operand[];
  verbose: boolean;
  gzip: boolean;
  follow: boolean;
  portable: boolean;
  headers: Headers;
  base?: string;
  ignoresFailures: boolean;
  prefix?: string;
  mtime?: Date;
  strip: number;
  encoding?: string;
  keep: boolean;
  keepNewer: boolean;
}

const usage = (problem: string): Error => new Error(`${problem} See tarhaul --help.`);

/** "create" becomes "-c". So do tar's letters without a dash, as in "czf a.tgz", whose values follow in their order. */
function withDashes([first = '', ...rest]: string[]): string[] {
  if (Object.hasOwn(COMMANDS, first)) return [`--${first}`, ...rest];
  if (!first || first.startsWith('-')) return first ? [first, ...rest] : ['--help'];
  if (!/^[ctxfCTvzjJpLhk]+$/.test(first)) throw usage(`${JSON.stringify(first)} is not a command.`);
  return [
    ...[...first].flatMap((letter) => [`-${letter}`, ...rest.splice(0, 'fCT'.includes(letter) ? 1 : 0)]),
    ...rest,
  ];
}

function toDate(text: string): Date {
  const day = text.slice(0, 'YYYY-MM-DD'.length);
  // A Date would take 31 February for a day in March.
  const isDay = new Date(day).toJSON()?.startsWith(`${day}T`);
  const date = /^@\d+$/.test(text) ? new Date(1000 * Number(text.slice(1))) : isDay && new Date(text);
  if (!date || Number.isNaN(+date)) throw usage(`--mtime takes a date such as 2026-01-31 or @SECONDS, not ${text}.`);
  return date;
}

export function parse(given: string[]): Arguments {
  const aliases = Object.fromEntries(
    Object.entries(ALIASES).map(([alias, name]) => [alias, { type: OPTIONS[name].type }]),
  );
  const options = { ...OPTIONS, ...aliases };
  const { tokens } = parseArgs({ args: withDashes(given), options, strict: false, tokens: true });
  const values: Partial<Record<keyof typeof OPTIONS, string>> = {};
  const operands: Operand[] = [];
  const headers: string[] = [];
  let directory = '.';
  for (const token of tokens) {
    if (token.kind === 'positional') operands.push({ text: token.value, isList: false, directory });
    if (token.kind !== 'option') continue;
    if (!Object.hasOwn(options, token.name)) throw usage(`There is no option ${token.rawName}.`);
    const name = ALIASES[token.name] ?? (token.name as keyof typeof OPTIONS);
    const takesValue = OPTIONS[name].type === 'string';
    if (takesValue ? !token.value : token.value !== undefined)
      throw usage(`${token.rawName} ${takesValue ? 'needs a' : 'takes no'} value.`);
    values[name] = token.value ?? token.rawName;
    if (name === 'directory') directory = within(directory, values[name]);
    if (name === 'header') headers.push(values[name]);
    if (name === 'files-from') operands.push({ text: values[name], isList: true, directory });
  }
  // As in node-tar, where its place does not matter.
  if (operands.every((operand) => operand.directory === '.'))
    for (const operand of operands) operand.directory = directory;

  const [command, second] = (Object.keys(COMMANDS) as Command[]).filter((name) => values[name]);
  const asked = values.help ? 'help' : values.version ? 'version' : undefined;
  if (!asked && (!command || second)) throw usage('Give one command: create, list or extract.');
  for (const [name, commands] of Object.entries(ONLY_FOR)) {
    if (!asked && name in values && !commands.includes(command as Command))
      throw usage(`--${name} is for ${commands.join(' and ')} only.`);
  }
  if (command === 'extract' && operands.some((operand) => operand.directory !== directory))
    throw usage('extract fills one folder, so -C cannot stand between its names.');
  if (!/^\d+$/.test(values.strip ?? '0')) throw usage(`--strip takes a whole number, not ${values.strip}.`);
  if (values.base && !(isUrl(values.base) && URL.canParse(values.base)))
    throw usage('--base takes an http or https URL.');
  return {
    command: asked ?? (command as Command),
    file: values.file === '-' ? undefined : values.file,
    directory,
    operands,
    verbose: !!values.verbose,
    gzip: !!values.gzip,
    follow: !!(values.follow || values.dereference),
    portable: !!values.portable,
    headers: headersOf(headers),
    base: values.base,
    ignoresFailures: !!values['ignore-failed-read'],
    prefix: values.prefix,
    mtime: values.mtime ? toDate(values.mtime) : undefined,
    strip: Number(values.strip ?? 0),
    encoding: values.encoding,
    keep: !!values.keep,
    keepNewer: !!values['keep-newer'],
  };
}
