// What has gone into a pipe cannot be taken back. But a tar that stops early must not pass for whole, as one does that
// ends between two entries. So its last block is held back. If that is content, the tar ends inside a file without it.
// If it is a header, a truncated entry takes its place.
import { bundle } from 'tarhaul';
import { beforeInterruption } from '../signals.js';

const BLOCK = 512;
const MAGIC_AT = 257;

const isHeader = (block: Uint8Array): boolean => Buffer.from(block).toString('latin1', MAGIC_AT).startsWith('ustar');

/** Python takes a wrong header for a tar's end, so this is a right one, with only some of its content. */
async function truncatedEntry(): Promise<Uint8Array> {
  const tar = await bundle([{ name: 'THIS-ARCHIVE-IS-INCOMPLETE', data: 'x'.repeat(BLOCK) }]).blob();
  return new Uint8Array(await tar.slice(0, 1.5 * BLOCK).arrayBuffer());
}

export async function pour(chunks: AsyncIterable<Uint8Array>, write: (bytes: Uint8Array) => unknown): Promise<void> {
  let size = 0;
  let held: Uint8Array = new Uint8Array();
  let writing: Promise<unknown> = Promise.resolve();
  let givingUp: Promise<void> | undefined;

  async function put(chunk: Uint8Array): Promise<void> {
    const all = Buffer.concat([held, chunk]);
    size += chunk.length;
    const end = all.length - (size % BLOCK ? 0 : Math.min(BLOCK, all.length));
    held = all.subarray(end);
    await write(all.subarray(0, end));
  }

  function giveUp(): Promise<void> {
    givingUp ??= writing.then(async () => {
      if (!size || isHeader(held)) await write(await truncatedEntry());
    });
    return givingUp;
  }

  beforeInterruption(giveUp);
  try {
    for await (const chunk of chunks) {
      if (!givingUp) writing = put(chunk);
      await writing;
    }
  } catch (error) {
    await giveUp();
    throw error;
  }
  if (givingUp) return;
  beforeInterruption(undefined);
  await write(held);
}
