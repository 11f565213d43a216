export function size(bytes: number): string {
  if (bytes === 1) return '1 byte';
  const step = Math.min(4, Math.floor(Math.log10(Math.max(1, bytes)) / 3));
  return `${(bytes / 1000 ** step).toFixed(step > 1 ? 1 : 0)} ${['bytes', 'kB', 'MB', 'GB', 'TB'][step]}`;
}

export const count = (number: number, noun: string): string =>
  `${number.toLocaleString()} ${noun}${number === 1 ? '' : 's'}`;
