import { readFile } from 'node:fs/promises';
import { buffer } from 'node:stream/consumers';
import type { Operand } from './arguments.js';

export const isUrl = (text: string): boolean => /^https?:\/\//i.test(text);

export interface Name {
  text: string;
  directory: string;
  /** It is a line of a list, where an @ means nothing. */
  isListed: boolean;
}

/** Windows PowerShell writes UTF-16, and `find -print0` parts its names by NUL. */
function linesOf(bytes: Uint8Array): string[] {
  const mark = `${bytes[0]} ${bytes[1]}`;
  const text = new TextDecoder({ '255 254': 'utf-16le', '254 255': 'utf-16be' }[mark]).decode(bytes);
  const lines = text.split(text.includes('\0') ? '\0' : /\r\n|[\r\n]/);
  // A file's name may begin or end with a space.
  return lines.filter((line) => line.trim()).map((line) => (isUrl(line.trim()) ? line.trim() : line));
}

/** The names of the command line, with those of each list in its place. */
export async function namesOf(operands: Operand[]): Promise<Name[]> {
  const names: Name[] = [];
  for (const { text, isList, directory } of operands) {
    const lines = isList ? linesOf(await (text === '-' ? buffer(process.stdin) : readFile(text))) : [text];
    for (const line of lines) names.push({ text: line, directory, isListed: isList });
  }
  return names;
}
