import { type BigIntStats, closeSync, fchmodSync, fstatSync, openSync, realpathSync, statSync } from 'node:fs';
import { bundle } from 'tarhaul';
import { replaceFile, writeAll } from '../draft.js';

const BLOCK = 512;

/** @param own The files that the archive is written to, or replaces, which must not go into it. */
type Make = (own: BigIntStats[]) => AsyncIterable<Uint8Array>;

/** Python takes a wrong header for a tar's end, so this is a right one, with only some of its content. */
async function cutEntry(): Promise<Uint8Array> {
  const tar = await bundle([{ name: 'THIS-ARCHIVE-IS-INCOMPLETE', data: 'x'.repeat(BLOCK) }]).blob();
  return new Uint8Array(await tar.slice(0, 1.5 * BLOCK).arrayBuffer());
}

/** What has gone into a pipe cannot be taken back. But a tar that stops between two entries must not pass for whole. */
async function pour(chunks: AsyncIterable<Uint8Array>, write: (bytes: Uint8Array) => unknown): Promise<void> {
  let size = 0;
  try {
    for await (const chunk of chunks) {
      await write(chunk);
      size += chunk.length;
    }
  } catch (error) {
    if (size % BLOCK === 0) await write(await cutEntry());
    throw error;
  }
}

async function toStandardOutput(make: Make): Promise<void> {
  const { stdout } = process;
  if (stdout.isTTY) throw new Error('An archive is not for the terminal. Give a file with -f, or use a pipe.');
  // Until each chunk has left, since a failure ends the process.
  const write = (bytes: Uint8Array): Promise<unknown> => new Promise((resolve) => stdout.write(bytes, resolve));
  await pour(make([fstatSync(1, { bigint: true })]), write);
}

export async function writeArchive(file: string | undefined, make: Make): Promise<void> {
  if (!file) return toStandardOutput(make);
  const old = statSync(file, { bigint: true, throwIfNoEntry: false });
  if (old && !old.isFile()) {
    const device = openSync(file, 'w');
    return pour(make([]), (bytes) => writeAll(device, bytes)).finally(() => closeSync(device));
  }
  await replaceFile(old ? realpathSync(file) : file, 0o666, async (descriptor) => {
    if (old) fchmodSync(descriptor, Number(old.mode) & 0o777);
    const own = [fstatSync(descriptor, { bigint: true }), ...(old ? [old] : [])];
    for await (const chunk of make(own)) writeAll(descriptor, chunk);
  });
}
