import { demand, ignore } from './errors.js';

export const KiB = 1024;
export const MiB = 1024 * KiB;

export type Bytes = Uint8Array<ArrayBuffer>;

/** A run of an archive. A Blob stands for its bytes, so that they can be joined without being read. */
export type Piece = Bytes | Blob;

export type ByteSource = ReadableStream<Uint8Array> | AsyncIterable<Uint8Array>;

/** The most that one read asks for. Larger reads were no faster. */
export const READ_SIZE = MiB;

export const utf8 = (text: string): Bytes => new TextEncoder().encode(text);

/** The name of a platform object's class. Unlike `instanceof`, it also knows objects from another frame. */
export const kindOf = (value: unknown): string => Object.prototype.toString.call(value).slice(8, -1);

export function is<Name extends keyof Platform>(value: unknown, name: Name): value is Platform[Name] {
  return value instanceof globalThis[name] || kindOf(value) === name;
}

interface Platform {
  ArrayBuffer: ArrayBuffer;
  Date: Date;
  ReadableStream: ReadableStream<Uint8Array>;
  Request: Request;
  Response: Response;
  URL: URL;
}

export const isBlob = (value: unknown): value is Blob => value instanceof Blob || /^(Blob|File)$/.test(kindOf(value));

/** A view of `value`, if it is a buffer or a view of one. */
export function asBytes(value: unknown): Bytes | undefined {
  if (ArrayBuffer.isView(value)) return new Uint8Array(value.buffer as ArrayBuffer, value.byteOffset, value.byteLength);
  return is(value, 'ArrayBuffer') ? new Uint8Array(value) : undefined;
}

export function concat(chunks: Uint8Array[]): Bytes {
  const joined = new Uint8Array(chunks.reduce((sum, chunk) => sum + chunk.length, 0));
  let offset = 0;
  for (const chunk of chunks) {
    joined.set(chunk, offset);
    offset += chunk.length;
  }
  return joined;
}

export function equalBytes(a: Uint8Array, b: Uint8Array): boolean {
  if (a.length !== b.length) return false;
  for (let index = 0; index < a.length; index++) if (a[index] !== b[index]) return false;
  return true;
}

/** Reads a source chunk by chunk. A chunk is only lent: the next read may overwrite it. */
export interface ChunkReader {
  /** The next chunk, or `undefined` at the end. */
  read(): Promise<Bytes | undefined>;
  /** Closes the source, without waiting for it. */
  close(reason?: unknown): void;
}

/** @param large Worth a buffer of its own, which spares the browser an allocation for every chunk. */
export function openReader(source: ByteSource, large?: boolean): ChunkReader {
  if (!('getReader' in source)) {
    const iterator = source[Symbol.asyncIterator]();
    return checked(
      () => iterator.next(),
      async () => iterator.return?.(),
    );
  }
  if (large) {
    try {
      const reader = source.getReader({ mode: 'byob' });
      let buffer = new ArrayBuffer(READ_SIZE);
      const next = async (): Promise<ReadableStreamReadResult<Bytes>> => {
        const result = await reader.read(new Uint8Array(buffer));
        buffer = result.value?.buffer ?? buffer;
        return result;
      };
      return checked(next, (reason) => reader.cancel(reason));
    } catch {
      // Not a byte stream: an app's own, or a fetch body in WebKit.
    }
  }
  const reader = source.getReader();
  return checked(
    () => reader.read(),
    (reason) => reader.cancel(reason),
  );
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
  const bytes = new Uint8Array(await slice.arrayBuffer());
  // Firefox reads a file that has shrunk without complaint.
  if (bytes.length !== slice.size) throw new DOMException('The size has changed.', 'NotReadableError');
  return bytes;
}
