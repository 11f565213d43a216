import { type Bytes, MiB } from '../../platform/bytes.js';
import { readSlice } from '../../platform/chunks.js';
import { nextTask } from '../../platform/waiting.js';

/** A batch's Blob holds no bytes of its own, but its result does. */
const BATCH_BYTES = 4 * MiB;

interface Batch {
  blobs: Blob[];
  size: number;
  read: Promise<Bytes | undefined>;
}

let open: Batch | undefined;

/** Reads a small file together with the others that are asked for in the same task: each read is a costly round trip. */
export async function readSmall(blob: Blob): Promise<Bytes> {
  if (!open || open.size > BATCH_BYTES) {
    const blobs: Blob[] = [];
    const read = nextTask().then(() => {
      if (open?.blobs === blobs) open = undefined;
      return readSlice(new Blob(blobs), 0).catch(() => undefined);
    });
    open = { blobs, size: 0, read };
  }
  const { size: start, read } = open;
  open.blobs.push(blob);
  open.size += blob.size;
  // A batch that fails does not say which file did. And one that claims to be empty is never looked at: it may be gone.
  return (blob.size && (await read)?.slice(start, start + blob.size)) || readSlice(blob, 0);
}
