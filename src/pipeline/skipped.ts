import type { Item } from '../inputs/item.js';
import type { TarhaulError } from '../platform/errors.js';
import type { Skipped } from './types.js';

export const skippedOf = ({ input }: Item, name: string, error: TarhaulError): Skipped =>
  Object.defineProperty({ name, error }, 'input', { value: input, configurable: true }) as Skipped;
