import { isAbsolute, sep } from 'node:path';

/** As `join`, but it leaves "." and ".." to the system, which follows a symlink that stands before them. */
export const within = (folder: string, path: string): string =>
  folder === '.' || isAbsolute(path) ? path : `${folder.replace(/\/$/, '')}${sep}${path}`;
