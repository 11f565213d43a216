import type { EntryInfo } from 'tarhaul/read';
import type { Arguments } from './arguments.js';
import { chosen } from './source.js';
import { print, printable } from './terminal.js';

const LETTERS: Record<EntryInfo['type'], string> = {
  file: '-',
  link: 'h',
  symlink: 'l',
  'character-device': 'c',
  'block-device': 'b',
  directory: 'd',
  fifo: 'p',
};

export const shownName = ({ name, type }: Pick<EntryInfo, 'name' | 'type'>): string =>
  printable(type === 'directory' && !name.endsWith('/') ? `${name}/` : name);

/** As `ls -l` shows them, with the set-id and sticky bits in the places of x. */
function permissions(mode: number): string {
  const of = (shift: number, special: number, letter: string): string => {
    const bits = mode >> shift;
    const last = mode & special ? (bits & 1 ? letter : letter.toUpperCase()) : bits & 1 ? 'x' : '-';
    return `${bits & 4 ? 'r' : '-'}${bits & 2 ? 'w' : '-'}${last}`;
  };
  return of(6, 0o4000, 's') + of(3, 0o2000, 's') + of(0, 0o1000, 't');
}

function localTime(date: Date): string {
  const two = (number: number): string => `${number}`.padStart(2, '0');
  const day = `${date.getFullYear()}-${two(date.getMonth() + 1)}-${two(date.getDate())}`;
  return `${day} ${two(date.getHours())}:${two(date.getMinutes())}`;
}

function details(entry: EntryInfo): string {
  const { type, mode, uid, gid, uname, gname, size, mtime, linkname } = entry;
  const owner = printable(`${uname || uid}/${gname || gid}`);
  const target = linkname && ` ${type === 'link' ? 'link to' : '->'} ${printable(linkname)}`;
  const figure = `${size}`.padStart(18 - owner.length);
  return `${LETTERS[type]}${permissions(mode)} ${owner} ${figure} ${localTime(mtime)} ${shownName(entry)}${target}`;
}

export async function list(args: Arguments): Promise<void> {
  for await (const entry of chosen(args)) await print(args.verbose ? details(entry) : shownName(entry));
}
