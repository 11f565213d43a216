// What to call a file in a folder on the user's disk.

import { numbered, shortened } from '../../inputs/names.js';
import { utf8 } from '../../platform/bytes.js';
import { nameOf, TarhaulError } from '../../platform/errors.js';

/** File systems allow 255 bytes. A number and the ending of Chromium's swap file must fit in as well. */
const LONGEST_NAME = 236;

/** A disk may not tell upper from lower case, or one spelling of an accent from another. */
export const folded = (path: string): string => path.normalize().toUpperCase();

/**
 * A name, and what to call it where the browser refuses that. Chromium refuses invisible characters, a space or a tilde
 * at either end, and the endings of shortcuts and system files. Its own downloads of those end in ".download".
 */
function spellingsOf(given: string): string[] {
  // It might be the swap file of another entry.
  const own = given.replace(/\.crswap$/i, '$&.download');
  const name = utf8(own).length > LONGEST_NAME ? shortened(own, LONGEST_NAME) : own;
  const visible = name.replace(/[\p{Cf}\p{Noncharacter_Code_Point}]|^[\s~]|^\.(?=\.)|[\s~]$/gu, '_');
  return [...new Set([name, visible, `${visible}.download`])];
}

/** A name that is not allowed; one such as ".git"; and that of a symlink, which the page cannot see. */
const REFUSALS = ['TypeError', 'SecurityError', 'NotFoundError'];

/** Runs `work` with the first spelling that the browser takes. */
export async function spelled<T>(name: string, path: string, work: (spelling: string) => Promise<T>): Promise<T> {
  let cause: unknown;
  for (const spelling of spellingsOf(name)) {
    try {
      return await work(spelling);
    } catch (error) {
      if (!REFUSALS.includes(nameOf(error) ?? '')) throw error;
      cause = error;
    }
  }
  // Under every name: the folder itself has gone, or is closed to the page.
  if (nameOf(cause) !== 'TypeError') throw cause;
  throw new TarhaulError('unsupported', 'the browser does not allow this name.', { entry: path, cause });
}

export const nth = (name: string, count: number): string => (count ? numbered(name, ` (${count})`) : name);

/** What paths share that may compete for a number. */
export const familyOf = (path: string): string => folded(path).replace(/ \(\d+\)/g, '');

export const folderOf = (path: string): string => path.slice(0, Math.max(0, path.lastIndexOf('/')));
export const baseOf = (path: string): string => path.slice(path.lastIndexOf('/') + 1);
