import type { EntryInfo } from '../formats/entry.js';
import { decoderOf, withoutClosingSlashes } from '../formats/names.js';
import { demand } from '../platform/errors.js';
import { load } from '../platform/load.js';
import { isCount, isText } from '../platform/values.js';
import type { ReadOptions } from './types.js';

/** "./a" and "a" are one name to a person who asks for it. */
export const withoutDot = (name: string): string => name.replace(/^(\.\/)+/, '');

/** No wildcard matches "." or "..", which must not get a name past a pattern that leaves it out. */
const withoutDotSegments = (name: string): string => name.replace(/(^|\/)(\.\.?\/)+/g, '$1');

function isEncoding(label: unknown): boolean {
  try {
    return !!decoderOf(label as string);
  } catch {
    return false;
  }
}

export function checkReadOptions(options: ReadOptions): void {
  demand(options && typeof options === 'object', 'options must be an object.');
  const check = (name: keyof ReadOptions, test: (value: unknown) => unknown, expected: string): void =>
    demand(options[name] === undefined || test(options[name]), `The option ${name} must be ${expected}.`);
  for (const name of ['strip', 'maxEntrySize', 'maxTotalSize', 'maxEntries'] as const) {
    check(name, (value) => isCount(value) || value === Infinity, 'a whole number, 0 or more');
  }
  for (const name of ['filter', 'map', 'onProgress', 'fetch'] as const)
    check(name, (value) => typeof value === 'function', 'a function');
  check(
    'glob',
    (value) => [value].flat().every((each) => isText(each) && /[^!]/.test(each)),
    'a pattern or a list of them',
  );
  check('encoding', isEncoding, 'a code page such as "cp850", or a label that TextDecoder knows');
  check('password', isText, 'text');
  check(
    'formats',
    (value) => Array.isArray(value) && value.every((each) => each?.decompress || each?.members),
    'a list such as [zip]',
  );
  check('signal', (value) => 'aborted' in Object(value), 'an AbortSignal');
}

export async function globMatcher(glob: string | string[], nocase?: boolean): Promise<(name: string) => boolean> {
  const { default: picomatch } = await load('globs', () => import('picomatch/posix.js'));
  const patterns = [glob].flat();
  const negated = (pattern: string): boolean => /^!(?!\()/.test(pattern);
  const wanted = patterns.filter((pattern) => !negated(pattern));
  const unwanted = patterns.filter(negated).map((pattern) => pattern.slice(1));
  // Without the flag s, the dots in picomatch's expressions stop at a line break.
  const options = { dot: true, flags: nocase ? 'is' : 's' };
  const includes = wanted.length ? picomatch(wanted, options) : () => true;
  const excludes = picomatch(unwanted, options);
  return (name) => includes(withoutDot(name)) && !excludes(withoutDot(name)) && !excludes(withoutDotSegments(name));
}

/** A plain name, or a pattern that ends in a slash, stands for a folder's content too, as in tar. */
function withContent(pattern: string): string[] {
  const name = withoutClosingSlashes(pattern);
  if (name !== pattern) return [`${name}/**`];
  return /[*?[{(]/.test(pattern) ? [pattern] : [pattern, `${pattern}/**`];
}

/** Gives a function that applies `strip`, `glob`, `filter` and `map` to an entry, or leaves it out. */
export async function selector(options: ReadOptions): Promise<(info: EntryInfo) => EntryInfo | undefined> {
  const { strip, glob, ignoreCase, filter, map } = options;
  const matches = glob === undefined ? undefined : await globMatcher([glob].flat().flatMap(withContent), ignoreCase);
  const stripped = (path: string): string => path.split('/').filter(Boolean).slice(strip).join('/');
  /** What `map` has renamed, for the hard links that follow. */
  const renamed = new Map<string, string>();

  return (stored) => {
    let info = stored;
    if (strip) {
      info = {
        ...info,
        name: stripped(info.name),
        linkname: info.type === 'link' ? stripped(info.linkname) : info.linkname,
      };
      if (!info.name) return undefined;
    }
    if ((matches && !matches(info.name)) || (filter && !filter(info))) return undefined;
    if (!map) return info;
    const { name, type, size } = info;
    const draft = { ...info, linkname: (type === 'link' && renamed.get(info.linkname)) || info.linkname };
    const changes = map(draft);
    info = { ...draft, ...changes, type, size };
    demand(typeof info.name === 'string', 'map must return an entry whose name is text.', name);
    if (info.name !== name) renamed.set(name, info.name);
    return info;
  };
}
