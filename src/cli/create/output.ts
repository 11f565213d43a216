import { type BigIntStats, fchmodSync, fstatSync, realpathSync, statSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { replaceFile, writeAll } from '../draft.js';
import { isFile } from '../terminal.js';
import { pour } from './pour.js';

/** @param own The files that the archive is written to, or replaces, which must not go into it. */
type Make = (own: BigIntStats[]) => AsyncIterable<Uint8Array>;

async function toStandardOutput(make: Make): Promise<void> {
  const { stdout } = process;
  if (stdout.isTTY) throw new Error('An archive is not for the terminal. Give a file with -f, or use a pipe.');
  const toFile = (bytes: Uint8Array): void => writeAll(1, bytes);
  // Until each chunk has left, since a failure ends the process.
  const toPipe = (bytes: Uint8Array): Promise<unknown> => new Promise((resolve) => stdout.write(bytes, resolve));
  await pour(make([fstatSync(1, { bigint: true })]), isFile(1) ? toFile : toPipe);
}

export async function writeArchive(file: string | undefined, make: Make): Promise<void> {
  if (!file) return toStandardOutput(make);
  const old = statSync(file, { bigint: true, throwIfNoEntry: false });
  if (old && !old.isFile()) {
    const device = await open(file, 'w');
    return pour(make([]), (bytes) => device.writeFile(bytes)).finally(() => device.close());
  }
  await replaceFile(old ? realpathSync.native(file) : file, 0o666, async (descriptor) => {
    if (old) fchmodSync(descriptor, Number(old.mode) & 0o777);
    const own = [fstatSync(descriptor, { bigint: true }), ...(old ? [old] : [])];
    for await (const chunk of make(own)) writeAll(descriptor, chunk);
  });
}
