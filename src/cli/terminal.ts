// All that the command says. Names come from archives and servers, so none may move the cursor or break a line.
import { once } from 'node:events';
import { getSystemErrorMap } from 'node:util';
import type { Progress } from 'tarhaul';

const CLEAR_LINE = '\r\x1b[K';
const ESCAPES: Record<string, string> = { '\n': '\\n', '\r': '\\r', '\t': '\\t' };
/** The library's advice on browsers, and on options that the command lacks. */
const NOT_FOR_THE_COMMAND = /, or does not allow CORS| If it is wanted, give validate\.| Give the option password\./;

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

/** Await it, or a slow reader lets the lines pile up. */
export async function print(line: string, stream: NodeJS.WriteStream = process.stdout): Promise<void> {
  clearProgress();
  if (!stream.write(`${line}\n`)) await once(stream, 'drain');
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
function explain(error: unknown): string {
  let root = error;
  while (Object(root).cause) root = Object(root).cause;
  const { errno, path, dest, syscall, code, message } = Object(root) as NodeJS.ErrnoException & { dest?: string };
  const system = errno && getSystemErrorMap().get(errno)?.[1];
  if (system && path) return `${dest ?? path}: ${system}`;
  if (root instanceof Changed) return root.message;
  if (root === error && system) return `cannot ${syscall}: ${system}`;
  const told = `${Object(error).message ?? error}`.replace(NOT_FOR_THE_COMMAND, '');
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
    troubled ? `retrying ${troubled.error?.message}` : active[0]?.name,
  ];
  // The terminal cuts it off at its edge, since a line that has wrapped could not be cleared.
  process.stderr.write(`${CLEAR_LINE}\x1b[?7l${printable(parts.filter(Boolean).join('  '))}\x1b[?7h`);
  hasProgressLine = true;
}
