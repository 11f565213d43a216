// All that the command says. Names come from archives and servers, so none may move the cursor or break a line.
import { once } from 'node:events';
import { fstatSync } from 'node:fs';
import { getSystemErrorMap } from 'node:util';
import type { Progress } from 'tarhaul';
import { writeAll } from './draft.js';

const CLEAR_LINE = '\r\x1b[K';
const ESCAPES: Record<string, string> = { '\n': '\\n', '\r': '\\r', '\t': '\\t' };
/** The library's advice on browsers and on options that the command lacks. It stands in sentences of its own. */
const NOT_FOR_THE_COMMAND = /(?<=\.) [A-Z][^."]*\b(CORS|src|validate|option)\b[^.]*\./g;

let hasProgressLine = false;

export const printable = (text: string): string =>
  text.replace(
    /[\p{Cc}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu,
    (character) => ESCAPES[character] ?? `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );

export function clearProgress(): void {
  if (hasProgressLine) process.stderr.write(CLEAR_LINE);
  hasProgressLine = false;
}

/** Node's own streams take a short write to a file, as on a full disk, for a whole one. */
export const isFile = (descriptor: number): boolean => fstatSync(descriptor).isFile();

/** Await it, or a slow reader lets the lines pile up. */
export async function print(line: string, stream: NodeJS.WriteStream = process.stdout): Promise<void> {
  clearProgress();
  if (stream === process.stdout && isFile(1)) writeAll(1, Buffer.from(`${line}\n`));
  else if (!stream.write(`${line}\n`)) await once(stream, 'drain');
}

export function warn(message: string): void {
  clearProgress();
  process.stderr.write(`tarhaul: ${printable(message)}\n`);
}

export function fail(error: unknown): void {
  warn(explain(error));
  process.exitCode = 1;
}

/** The system's own words where it was the cause, and else the library's with what lay beneath them. */
export function explain(error: unknown): string {
  let root = error;
  while (Object(root).cause) root = Object(root).cause;
  const { errno, path, dest, syscall, code, message } = Object(root) as NodeJS.ErrnoException & { dest?: string };
  const system = errno && getSystemErrorMap().get(errno)?.[1];
  if (system && path) return `${dest ?? path}: ${system}`;
  if (root instanceof Changed) return root.message;
  if (root === error && system) return `cannot ${syscall}: ${system}`;
  const told = `${Object(error).message ?? error}`.replace(NOT_FOR_THE_COMMAND, '');
  if ([401, 403].includes(Object(error).status) || Object(error).needsSignIn) {
    return `${told} Check that the link is still valid, or send a token or a cookie with -H.`;
  }
  return root !== error && typeof code === 'string' ? `${told} (${system || message})` : told;
}

/** A file did not stay as it was listed. */
export class Changed extends Error {}

function size(bytes: number): string {
  const step = Math.min(4, Math.floor(Math.log10(Math.max(1, bytes)) / 3));
  return `${(bytes / 1000 ** step).toFixed(step > 1 ? 1 : 0)} ${['B', 'kB', 'MB', 'GB', 'TB'][step]}`;
}

export function showProgress({
  fraction,
  bytes,
  files,
  totalFiles,
  bytesPerSecond,
  secondsLeft,
  active,
}: Progress): void {
  const troubled = active.find(({ error }) => error);
  const parts = [
    totalFiles !== undefined && `${Math.floor(fraction * 100)}%`,
    size(bytes),
    `${files}${totalFiles === undefined ? '' : `/${totalFiles}`} files`,
    `${size(bytesPerSecond)}/s`,
    !!secondsLeft && `${Math.ceil(secondsLeft)} s left`,
    troubled ? `retrying ${explain(troubled.error)}` : active[0]?.name,
  ];
  // The terminal cuts it off at its edge, since a line that has wrapped could not be cleared.
  process.stderr.write(`${CLEAR_LINE}\x1b[?7l${printable(parts.filter(Boolean).join('  '))}\x1b[?7h`);
  hasProgressLine = true;
}
