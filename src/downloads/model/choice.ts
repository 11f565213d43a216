// How a download began.
import type { BundleOptions } from '../../index.js';
import { archiveEnding } from '../../outputs/pickers.js';
import type { Options } from './types.js';

export interface Choice {
  filename: string;
  options: Pick<BundleOptions, 'format' | 'gzip' | 'deflate'>;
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

export function choose(filename: string | undefined, { format, gzip, deflate, password }: BundleOptions = {}): Choice {
  const name = typeof format === 'object' ? format.name : format;
  const extension = gzip ? 'tar.gz' : !name || name === 'zip' ? 'zip' : 'tar';
  const options = { format: name, gzip, deflate };
  return { filename: filename || `download.${extension}`, options, hasPassword: !!password };
}

/** The name to go on with: the user's own, unless its ending would change the format. */
export const nameOf = ({ filename, picked }: Choice): string =>
  picked && archiveEnding(picked) === archiveEnding(filename) ? picked : filename;
