// How a download began. The library stores bytes only, so this waits in localStorage.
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

/** In localStorage, and of a Web Lock. */
export const slotOf = (resumeKey: string): string => `tarhaul:element:${resumeKey}`;

/** Without a choice, it forgets. */
export function remember(resumeKey: string, choice?: Choice): void {
  try {
    if (choice) localStorage.setItem(slotOf(resumeKey), JSON.stringify(choice));
    else localStorage.removeItem(slotOf(resumeKey));
  } catch {
    // Storage is blocked or full. Continue then goes by the page's own choice.
  }
}

export function recall(resumeKey: string): Choice | undefined {
  try {
    const { filename, options, hasPassword, picked } = JSON.parse(
      localStorage.getItem(slotOf(resumeKey)) ?? '',
    ) as Choice;
    return { ...choose(filename, options), hasPassword, picked };
  } catch {
    return undefined;
  }
}
