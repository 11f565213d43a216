// How a download began.
import type { BundleOptions } from '../../index.js';
import { archiveEnding } from '../../outputs/pickers.js';

export interface Choice {
  filename: string;
  options: Pick<BundleOptions, 'format' | 'gzip' | 'deflate'>;
  /** It must not be finished without one. The password itself is never stored. */
  hasPassword?: boolean;
  /** The file that the save picker has made, which stays empty until the end. */
  picked?: string;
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
