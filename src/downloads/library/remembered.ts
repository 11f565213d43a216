// The list that `autoContinue` remembers for this tab's session.
import type { Input } from '../../index.js';
import { isSource } from '../../inputs/item.js';
import { is } from '../../platform/kinds.js';
import { readSession, writeSession } from '../../storage/session.js';
import { Refusal } from '../model/refusal.js';
import type { Options, Order, Restored } from '../model/types.js';
import { urlOf } from './marks.js';

const FIELDS = [
  'name',
  'data',
  'type',
  'linkname',
  'size',
  'mtime',
  'mode',
  'uid',
  'gid',
  'uname',
  'gname',
  'integrity',
  'key',
  'pipeThrough',
];

interface Remembered {
  inputs: Input[];
  /** The download has options that were not stored. */
  needsMore: boolean;
}

/** Gives `undefined` for what is no plain data. A Request may have headers, and a blob: URL ends with its page. */
function plainSource(source: unknown): unknown {
  if (Array.isArray(source)) return plainList(source);
  const url = is(source, 'Request') ? undefined : urlOf(source);
  return url?.protocol === 'blob:' ? undefined : url?.href;
}

function plainEntry(input: unknown): unknown {
  if (isSource(input)) return plainSource(input);
  const entry: Record<string, unknown> = Object(input);
  if (Object.prototype.toString.call(input) !== '[object Object]' || 'stream' in entry) return undefined;
  const plain: Record<string, unknown> = { src: entry.src === undefined ? undefined : plainSource(entry.src) };
  if (entry.src !== undefined && !plain.src) return undefined;
  for (const field of FIELDS) {
    const value = entry[field] instanceof Date ? +entry[field] : entry[field];
    if (Object(value) === value) return undefined;
    plain[field] = value;
  }
  return plain;
}

function plainList(list: unknown[]): unknown[] | undefined {
  const plain = list.map(plainEntry);
  return plain.includes(undefined) ? undefined : plain;
}

/** Says whether it could. With `scratch`, local data must stay off the disk. */
export function rememberList(key: string, list: unknown, needsMore: boolean, { scratch }: Options = {}): boolean {
  const given = Array.isArray(list) || list instanceof Set ? [...list] : undefined;
  const isPrivate = scratch && given?.some((input) => Object(input).data !== undefined);
  const inputs = given && !isPrivate && plainList(given);
  return !!inputs && writeSession('list', key, { inputs, needsMore });
}

/**
 * What a download from an earlier page goes on with.
 * @param offered What this page has for its key. Its URLs may be fresher, which a failed download may need.
 */
export function orderOf(
  key: string,
  restored: Restored | undefined,
  offered: Order | undefined,
  isRetry: boolean,
): Order {
  const remembered = readSession<Remembered>('list', key);
  const given = restored ?? offered;
  const inputs = restored?.inputs ?? (isRetry ? offered?.inputs : undefined) ?? remembered?.inputs ?? offered?.inputs;
  if (inputs && (given || !remembered?.needsMore))
    return {
      ...(given?.filename && { filename: given.filename }),
      options: { ...offered?.options, ...restored?.options },
      inputs,
    };
  throw new Refusal('errorNoList', `Neither restore nor a button has the list and the options for the key ${key}.`);
}
