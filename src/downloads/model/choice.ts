// How a download began.
import type { BundleOptions } from '../../index.js';
import { archiveExtension, chosenKind } from '../../platform/archive-names.js';
import type { Options } from './types.js';

export interface Choice {
  filename: string;
  options: Pick<BundleOptions, 'format' | 'gzip' | 'deflate'>;
  /** Its one file is saved as it is, in no archive. Not in the oldest notes. */
  isBare?: boolean;
  /** It must not be finished without one. The password itself is never stored. */
  hasPassword?: boolean;
  /** The file that the save picker has made, which stays empty until the end. */
  picked?: string;
  /** Its other options as JSON, as far as they are plain data and no secret. Not in the oldest notes. */
  settings?: string;
  /** The options that only a page can give again. Not in the oldest notes. */
  needs?: (keyof Options)[];
  /** Hashes of its first entries. Not in the oldest notes. */
  sample?: string[];
}

/** Those of files that people ask for by name. After any other dot, as in "john.doe", the name simply goes on. */
const FILE_EXTENSION =
  /\.(pdf|txt|csv|tsv|json|xml|html?|md|eml|ics|docx?|xlsx?|pptx?|od[tsp]|epub|jpe?g|png|gif|webp|svg|mp[34]|mov|wav|iso|bin)$/i;

const extensionOf = (name: string): string | undefined => /\.[a-z\d]+$/i.exec(name)?.[0].toLowerCase();

/** Whether the name is that of the list's only file, and not one for an archive. */
function namesOnlyFile(filename: string, inputs: unknown): boolean {
  if (!Array.isArray(inputs) || inputs.length !== 1) return false;
  const [input] = inputs;
  const { src = input, name, kind, type } = Object(input);
  const own = typeof name === 'string' ? name : `${Object(src).url ?? src}`.replace(/[?#].*/s, '');
  const extension = extensionOf(filename);
  if (!extension || kind === 'directory' || type === 'directory' || input?.isDirectory) return false;
  // A zip of one zip is what every other list of that page would give.
  if (/\.(zip|tar|tgz|tar\.gz)$/i.test(filename)) return false;
  return extension === extensionOf(own) || FILE_EXTENSION.test(filename);
}

/** @param inputs Where they are known by now. */
export function choose(given: string | undefined, all: BundleOptions = {}, inputs?: unknown): Choice {
  const { format, gzip, deflate, password, manifest, filter } = all;
  const options = { format: typeof format === 'object' ? format.name : format, gzip, deflate };
  const choice = { filename: given || 'download', options, hasPassword: !!password };
  const chosen = chosenKind(options);
  const needsArchive = chosen || deflate || password || manifest || filter;
  if (!needsArchive && namesOnlyFile(choice.filename, inputs)) return { ...choice, isBare: true };
  const named = archiveExtension(choice.filename)?.kind;
  const kind = chosen ?? (named && named !== 'other' ? named : 'zip');
  // An app that sets the format may have an extension of its own for it.
  const fits = named ? named === kind : chosen && extensionOf(choice.filename) && !FILE_EXTENSION.test(choice.filename);
  return fits ? choice : { ...choice, filename: `${choice.filename}.${kind}` };
}

/** The name to go on with: the user's own, unless its extension would change the format. */
export const nameOf = ({ filename, picked }: Choice): string =>
  picked && archiveExtension(picked)?.kind === archiveExtension(filename)?.kind ? picked : filename;
