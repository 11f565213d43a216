import { type ErrorCode, TarhaulError } from 'tarhaul';

export function size(bytes: number): string {
  if (bytes === 1) return '1 byte';
  const step = Math.min(4, Math.floor(Math.log10(Math.max(1, bytes)) / 3));
  return `${(bytes / 1000 ** step).toFixed(step > 1 ? 1 : 0)} ${['bytes', 'kB', 'MB', 'GB', 'TB'][step]}`;
}

export const count = (number: number, noun: string): string =>
  `${number.toLocaleString()} ${noun}${number === 1 ? '' : 's'}`;

const CODES: Partial<Record<ErrorCode, string>> = {
  network: 'The server could not be reached.',
  storage: 'There is not enough storage. Free some disk space, or leave private browsing.',
  busy: 'This download is already running in another tab.',
  corrupt: 'The archive is damaged.',
  truncated: 'The archive is incomplete. It may not have been downloaded in full.',
  'not-found': 'It was changed or deleted after you chose it.',
};

/** An error in words for someone who is no programmer. */
export const explain = (error: unknown): string =>
  error instanceof TarhaulError ? (CODES[error.code] ?? error.message) : `${error}`;
