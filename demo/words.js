export function size(bytes) {
  if (bytes === 1) return '1 byte';
  const step = Math.min(4, Math.floor(Math.log10(Math.max(1, bytes)) / 3));
  return `${(bytes / 1000 ** step).toFixed(step > 1 ? 1 : 0)} ${['bytes', 'kB', 'MB', 'GB', 'TB'][step]}`;
}

export function duration(seconds) {
  if (seconds < 90) return `${Math.max(1, Math.round(seconds))} s`;
  return seconds < 5400 ? `${Math.round(seconds / 60)} min` : `${(seconds / 3600).toFixed(1)} h`;
}

export const count = (number, noun) => `${number.toLocaleString()} ${noun}${number === 1 ? '' : 's'}`;

const STATUSES = {
  401: 'The server wants you to sign in.',
  403: 'The server does not allow this download.',
  404: 'The server has no such file.',
  429: 'The server is too busy. Try again later.',
};

const CODES = {
  network: 'The server could not be reached, or it does not let other sites download from it.',
  stalled: 'The server stopped sending.',
  storage: 'There is not enough room. Free some disk space, or leave private browsing.',
  busy: 'This download is already running in another tab.',
  corrupt: 'The archive is damaged.',
  truncated: 'The archive is incomplete. It may not have been downloaded in full.',
  'not-found': 'It was changed or deleted after you chose it.',
};

/** An error in words for someone who is no programmer. */
export function explain({ code, status, message }) {
  return code === 'http'
    ? (STATUSES[status] ?? `The server reported a problem (${status}).`)
    : (CODES[code] ?? message);
}
