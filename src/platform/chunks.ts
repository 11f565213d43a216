// Reading streams and Blobs in chunks.

import { keepsAgedChunks } from './browser-faults.js';
import type { Bytes } from './bytes.js';
import { asBytes, MiB, viewOf } from './bytes.js';
import { demand, ignore } from './errors.js';

export type ByteSource = ReadableStream<Uint8Array> | AsyncIterable<Uint8Array>;

/** The most that one read asks for. Larger reads were no faster. */
export const READ_SIZE = MiB;

/** Reads a source chunk by chunk. A chunk is only lent: the next read may overwrite it. */
export interface ChunkReader {
  /** The next chunk, or `undefined` at the end. */
  read(): Promise<Bytes | undefined>;
  /** Closes the source, without waiting for it. */
  close(reason?: unknown): void;
}

export function openReader(source: ByteSource): ChunkReader {
  if (!('getReader' in source)) {
    const iterator = source[Symbol.asyncIterator]();
    return checked(
      () => iterator.next(),
      async () => iterator.return?.(),
    );
  }
  const reader = source.getReader();
  return checked(
    () => reader.read(),
    (reason) => reader.cancel(reason),
  );
}

/**
 * Reads into a buffer of its own, which spares the browser an allocation for every chunk.
 * @param isFetched The browser has made the stream, so nobody else uses its chunks.
 */
export function openLargeBody(body: ReadableStream<Uint8Array>, isFetched: boolean): ChunkReader {
  try {
    const reader = body.getReader({ mode: 'byob' });
    let buffer = new ArrayBuffer(READ_SIZE);
    const next = async (): Promise<ReadableStreamReadResult<Bytes>> => {
      const result = await reader.read(new Uint8Array(buffer));
      buffer = result.value?.buffer ?? buffer;
      return result;
    };
    return checked(next, (reason) => reader.cancel(reason));
  } catch {
    // Not a byte stream: an app's own, or a fetch body in WebKit.
    const reader = openReader(body);
    return gathering(isFetched && keepsAgedChunks() ? freeing(reader) : reader);
  }
}

/** Frees each chunk at the next read, without waiting for the garbage collector. */
function freeing({ read, close }: ChunkReader): ChunkReader {
  let lent: Bytes | undefined;
  return {
    close,
    async read() {
      lent?.buffer.transfer?.(0);
      lent = await read();
      return lent;
    },
  };
}

/** More promise jobs than a read takes whose chunk is there already. */
const JOBS_FOR_A_READ = 8;

/**
 * Joins the chunks that are waiting, as a byte stream would. WebKit's are so small that a page which handles each one
 * falls behind a fast network, and WebKit keeps in memory all that the page has not read.
 */
function gathering({ read, close }: ChunkReader): ChunkReader {
  const buffer = new Uint8Array(READ_SIZE);
  /** A read that has been begun, and whose result has not been given out. */
  let ahead: Promise<Bytes | undefined> | undefined;

  async function atHand(): Promise<Bytes | undefined> {
    let chunk: Bytes | undefined;
    ahead = read();
    ahead.then((bytes) => {
      chunk = bytes;
    }, ignore);
    for (let jobs = 0; jobs < JOBS_FOR_A_READ && !chunk; jobs++) await undefined;
    return chunk;
  }

  return {
    close,
    async read() {
      let chunk = await (ahead ?? read());
      let length = 0;
      ahead = undefined;
      if (!chunk || chunk.length >= READ_SIZE) return chunk;
      for (; chunk && length + chunk.length <= READ_SIZE; chunk = await atHand()) {
        buffer.set(chunk, length);
        length += chunk.length;
      }
      return buffer.subarray(0, length);
    },
  };
}

function checked(
  next: () => Promise<{ done?: boolean; value?: unknown }>,
  close: (reason: unknown) => Promise<unknown>,
): ChunkReader {
  return {
    async read() {
      const { done, value } = await next();
      const bytes = asBytes(value);
      demand(done || bytes, 'a stream must give Uint8Array chunks.');
      return done ? undefined : bytes;
    },
    close: (reason) => void close(reason).catch(ignore),
  };
}

/** Reads a Blob in fresh chunks, one read ahead. */
export async function* readBlob(blob: Blob, explain: (cause: unknown) => Error): AsyncGenerator<Bytes> {
  const step = 4 * MiB;
  const read = (offset: number): Promise<Bytes> =>
    readSlice(blob, offset, offset + step).catch((cause) => Promise.reject(explain(cause)));
  let next = read(0);
  for (let offset = step; offset < blob.size; offset += step) {
    const bytes = await next;
    next = read(offset);
    next.catch(ignore);
    yield bytes;
  }
  yield await next;
}

export async function readSlice(blob: Blob, start: number, end?: number): Promise<Bytes> {
  const slice = start === 0 && (end ?? blob.size) >= blob.size ? blob : blob.slice(start, end);
  const bytes = viewOf(await readWhole(slice));
  // Firefox reads a file that has shrunk without complaint.
  if (bytes.length !== slice.size) throw new DOMException('The size has changed.', 'NotReadableError');
  return bytes;
}

/** jsdom's Blob, which apps' unit tests use, has no `arrayBuffer()`. */
function readWhole(blob: Blob): Promise<ArrayBuffer> {
  if (blob.arrayBuffer) return blob.arrayBuffer();
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve(reader.result as ArrayBuffer);
    reader.onerror = () => reject(reader.error);
    reader.readAsArrayBuffer(blob);
  });
}
