// The options that a download keeps for its Continue. None is a secret, and only `base` is a URL.
import { absoluteUrl } from '../../inputs/url.js';
import type { Choice } from '../model/choice.js';
import type { Options } from '../model/types.js';

/** They decide what the archive is, so they hold whatever the page has now. */
const FIXED = ['manifest', 'prefix', 'base', 'mtime', 'portableNames', 'ignoreFiles', 'partSize', 'storage'] as const;
/** They hold where the page gives no other. */
const TUNING = [
  'concurrency',
  'connections',
  'retry',
  'requestInterval',
  'stallTimeout',
  'expected',
  'revalidate',
  'scratch',
] as const;
/** The fields of `fetchOptions` that cannot hold a secret. */
const PLAIN_FETCH_OPTIONS = ['credentials', 'mode', 'cache', 'redirect', 'referrerPolicy', 'priority'];
const FUNCTIONS = ['filter', 'fetch', 'validate', 'onError'] as const;

const pick = (from: object, names: readonly string[]): Record<string, unknown> =>
  Object.fromEntries(names.map((name) => [name, Reflect.get(from, name)]));

/** Absolute, so that it means the same on the next page, and with only the parts that name files. */
function plainBase(base: string | URL): string | URL {
  const url = absoluteUrl(base);
  return url ? Object.assign(url, { username: '', password: '', search: '', hash: '' }) : base;
}

/** Adds the options to a choice that has none yet. */
export function withSettings(choice: Choice, options: Options = {}): Choice {
  if (choice.settings) return choice;
  const { fetchOptions, onError, mtime, base } = options;
  const needs: Choice['needs'] = FUNCTIONS.filter((name) => typeof options[name] === 'function');
  const isPlain = ([name, value]: [string, unknown]): boolean =>
    value === undefined || name === 'signal' || PLAIN_FETCH_OPTIONS.includes(name);
  if (!Object.entries(fetchOptions ?? {}).every(isPlain)) needs.push('fetchOptions');
  const settings = {
    ...pick(options, [...FIXED, ...TUNING]),
    mtime: mtime && +mtime,
    base: base && plainBase(base),
    onError,
    fetchOptions: fetchOptions && pick(fetchOptions, PLAIN_FETCH_OPTIONS),
  };
  return { ...choice, settings: JSON.stringify(settings), needs };
}

/** The page's options, with those that the download began with. */
export function optionsOf(begun: Choice | undefined, options: Options = {}): Options {
  if (!begun?.settings) return options;
  // JSON has made null of Infinity.
  const settings: Options = JSON.parse(begun.settings, (_, value) => value ?? Infinity);
  const given = Object.entries(options).filter(([, value]) => value !== undefined);
  const onError = begun.needs?.includes('onError') ? options.onError : settings.onError;
  return { ...settings, ...Object.fromEntries(given), ...pick(settings, FIXED), onError };
}
