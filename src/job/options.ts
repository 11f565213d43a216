import { FORMAT_NAMES } from '../formats/writers.js';
import { cleanPath } from '../inputs/names.js';
import { absoluteUrl } from '../inputs/url.js';
import { notice } from '../inputs/warnings/notice.js';
import { demand } from '../platform/errors.js';
import { isCount, isText, toSeconds } from '../platform/values.js';
import { STORE_KINDS } from '../storage/store.js';
import type { BundleOptions } from './types.js';

type Rule = [test: (value: unknown) => boolean, expected: string];

/** The export `zip` stands for its name. */
const oneOf = (...values: string[]): Rule => [
  (value) => values.includes(Object(value).name ?? value),
  values.join(' or '),
];
const compression: Rule = [isCompression, 'true or { level: 0 to 9 }'];
const text: Rule = [(value) => isText(value) && !!value, 'text, not empty'];
const limit: Rule = [(value) => value === Infinity || (isCount(value) && value > 0), 'a whole number, 1 or more'];
const callable: Rule = [(value) => typeof value === 'function', 'a function'];

function isCompression(value: unknown): boolean {
  const { level = 0 } = Object(value) as { level?: unknown };
  return typeof value === 'boolean' || (typeof value === 'object' && isCount(level) && level <= 9);
}

function isRetry(value: unknown): boolean {
  const {
    limit = 0,
    delay = 0,
    statusCodes = [],
  } = typeof value === 'object' ? ({ ...value } as Record<string, unknown>) : { limit: value };
  return (limit === Infinity || isCount(limit)) && isCount(delay) && Array.isArray(statusCodes);
}

function isManifest(value: unknown): boolean {
  const { checksums = false, missing = false } = Object(value) as Record<string, unknown>;
  const isName = (name: unknown): boolean =>
    name === false || (isText(name) && !!cleanPath(name) && !name.endsWith('/'));
  return typeof value === 'boolean' || (typeof value === 'object' && isName(checksums) && isName(missing));
}

function isExpected(value: unknown): boolean {
  const { files = 0, bytes = 0 } = Object(value) as Record<string, unknown>;
  return typeof value === 'object' && isCount(files) && isCount(bytes);
}

/** Throws `invalid-input`, naming the first option that is wrong. */
export function checkOptions(options: BundleOptions): void {
  demand(options && typeof options === 'object', 'options must be an object.');
  const rules: Partial<Record<keyof BundleOptions, Rule>> = {
    onProgress: callable,
    filter: callable,
    fetch: callable,
    validate: callable,
    signal: [(value) => 'aborted' in Object(value), 'an AbortSignal'],
    format: oneOf(...FORMAT_NAMES),
    storage: oneOf('auto', ...STORE_KINDS),
    scratch: oneOf('memory'),
    concurrency: limit,
    connections: limit,
    gzip: compression,
    deflate: compression,
    password: text,
    ignoreFiles: [(value) => Array.isArray(value) && value.every(isText), 'a list of file names'],
    retry: [isRetry, 'a whole number, or { limit, delay, statusCodes }'],
    requestInterval: [(value) => Number.isFinite(value) && (value as number) >= 0, 'a number, 0 or more'],
    stallTimeout: [(value) => typeof value === 'number' && value > 0, 'a positive number'],
    onError: [(value) => value === 'fail' || value === 'skip' || callable[0](value), 'fail or skip, or a function'],
    resumeKey: text,
    revalidate: [(value) => typeof value === 'boolean', 'true or false'],
    manifest: [isManifest, 'true or { checksums, missing }, each a file name or false'],
    expected: [isExpected, '{ files, bytes }, each a whole number'],
    base: [(value) => !!absoluteUrl(value), 'a URL'],
    prefix: [isText, 'text without NUL'],
  };
  const { fetchOptions, portableNames, mtime, ...ruled } = options;
  if (Object.keys(ruled).some((name) => !(name in rules))) notice('options', options);
  for (const [name, [test, expected]] of Object.entries(rules)) {
    const value = options[name as keyof BundleOptions];
    demand(value === undefined || test(value), `The option ${name} must be ${expected}.`);
  }
  toSeconds(mtime);
}
