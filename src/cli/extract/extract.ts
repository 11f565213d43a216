import { realpathSync, statSync } from 'node:fs';
import type { Arguments } from '../arguments.js';
import { shownName } from '../list.js';
import { chosen } from '../source.js';
import { print, warn } from '../terminal.js';
import { Folder, Refusal } from './folder.js';

/** The system's refusals that concern one entry. After any other, such as a full disk, there is no use in going on. */
const ABOUT_ONE_ENTRY = ['EACCES', 'EPERM', 'ENAMETOOLONG', 'EINVAL', 'EILSEQ'];

export async function extract(args: Arguments): Promise<void> {
  if (!statSync(args.directory).isDirectory()) throw new Error(`${args.directory}: not a folder`);
  const folder = new Folder(realpathSync.native(args.directory), args);
  let first: unknown;
  let refused = 0;
  try {
    for await (const entry of chosen(args)) {
      const isWritten = await folder.put(entry).catch((error: unknown) => {
        if (!(error instanceof Refusal || ABOUT_ONE_ENTRY.includes(Object(error).code))) throw error;
        const reason = `${entry.name}: ${(error as Error).message.replace(/^E[A-Z]+: ([^,]*),.*/s, '$1')}`;
        if (args.verbose) warn(reason);
        first ??= reason;
        refused++;
      });
      if (isWritten && args.verbose) await print(shownName(entry));
    }
  } finally {
    folder.finish();
  }
  if (refused) throw new Error(`${first}. ${refused > 1 ? `It and ${refused - 1} more were` : 'It was'} left out.`);
}
