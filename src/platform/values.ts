import { demand } from './errors.js';
import { is } from './kinds.js';

export type Awaitable<T> = T | PromiseLike<T>;

export const isCount = (value: unknown): value is number => Number.isSafeInteger(value) && (value as number) >= 0;

export const isText = (value: unknown): value is string => typeof value === 'string' && !value.includes('\0');

/** A Date or milliseconds, as whole seconds. */
export function toSeconds(time: Date | number | undefined, entry?: string): number | undefined {
  if (time === undefined) return undefined;
  const valid = (typeof time === 'number' || is(time, 'Date')) && !Number.isNaN(+new Date(time));
  demand(valid, 'mtime must be a Date or milliseconds.', entry);
  return Math.floor(+time / 1000);
}
