import { load } from '../platform/load.js';
import type { LocalContext } from './copy.js';
import { copyBytes } from './copy.js';
import type { Transfer } from './transfer.js';

/** Kept, so that files that are asked for in one task are read in one batch. */
let files: typeof import('./files.js') | undefined;

/** Fills a transfer with content that needs no request. */
export async function loadLocal(transfer: Transfer, context: LocalContext): Promise<void> {
  const { bytes } = transfer.item;
  if (bytes) return copyBytes(bytes, transfer, context);
  files ??= await load('files and streams', () => import('./files.js'));
  await files.loadFile(transfer, context);
}
