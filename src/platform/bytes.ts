import { is } from './kinds.js';

export const KiB = 1024;
export const MiB = 1024 * KiB;

/** `Uint8Array<ArrayBuffer>`, in words that TypeScript before 5.7 also knows. */
export type Bytes = ReturnType<Uint8Array['slice']>;

/** Stands for bytes that are on disk, so that they can be joined into a Blob without being read. It is called once. */
export type Reference = () => Promise<BlobPart>;

/** A part of an archive. */
export type Part = Bytes | Reference;

/** Bytes from any realm. */
export const isBytes = (value: unknown): value is Bytes => ArrayBuffer.isView(value);

export const utf8 = (text: string): Bytes => asBytes(new TextEncoder().encode(text)) as Bytes;

/** A view of `value`, if it is a buffer or a view of one. */
export function asBytes(value: unknown): Bytes | undefined {
  if (ArrayBuffer.isView(value)) return viewOf(value.buffer as ArrayBuffer, value.byteOffset, value.byteLength);
  return is(value, 'ArrayBuffer') ? viewOf(value) : undefined;
}

/**
 * In a Firefox extension's content script, a view of the page's buffer is the page's too, and refuses `subarray`.
 * Only that one is copied.
 */
export function viewOf(buffer: ArrayBuffer, offset?: number, length?: number): Bytes {
  const view = new Uint8Array(buffer, offset, length);
  return view instanceof Uint8Array ? view : new Uint8Array(view);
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
