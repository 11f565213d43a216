import { contentLength, countsBody } from '../download/answers/response.js';
import { connectionLost, refusalOf } from '../download/failures.js';
import { responseName } from '../download/names/file-name.js';
import { Cursor, type Pull } from '../formats/cursor.js';
import type { RandomAccess } from '../formats/format.js';
import { unreadable } from '../inputs/item.js';
import { urlName } from '../inputs/url.js';
import { asBytes, type Bytes, MiB } from '../platform/bytes.js';
import { openReader, readSlice } from '../platform/chunks.js';
import { demand, TarhaulError } from '../platform/errors.js';
import { is, isBlob } from '../platform/kinds.js';
import { breathe } from '../platform/waiting.js';
import { openRemote } from './remote.js';
import type { ArchiveSource, ReadOptions } from './types.js';

/** An archive's bytes, whatever they come from. */
export interface Opened extends RandomAccess {
  /** Its file name, or ''. */
  name: string;
  pull: Pull;
  close(): void;
}

/** @param isSelective Most of the archive will not be read. */
export async function openSource(source: ArchiveSource, options: ReadOptions, isSelective: boolean): Promise<Opened> {
  const { signal = new AbortController().signal } = options;
  signal.throwIfAborted();
  if (isBlob(source)) return openBlob(source, signal);
  const bytes = asBytes(source);
  if (bytes)
    return seekable('', bytes.length, async (start, end) => bytes.subarray(start, Math.max(end, start + MiB)), signal);
  if (is(source, 'ReadableStream')) return openStream('', source, signal);
  if (is(source, 'Response')) return openResponse(source, signal);
  demand(
    typeof source === 'string' || is(source, 'URL'),
    'An archive must be a Blob, bytes, a stream, a Response or a URL.',
  );
  const { name, size, read, next, close } = await openRemote(source, options, isSelective);
  return read ? { ...seekable(name, size ?? 0, read, signal), close } : { name, size, pull: next as Pull, close };
}

export function openBlob(blob: Blob, signal: AbortSignal | undefined): Opened {
  const { name = '' } = blob as Partial<File>;
  const read = (start: number, end: number): Promise<Bytes> =>
    readSlice(blob, start, end).catch((cause) => Promise.reject(unreadable(name || 'archive', cause)));
  return { ...seekable(name, blob.size, read, signal), blob };
}

/** @param read May give more than it is asked for. */
function seekable(
  name: string,
  size: number,
  read: (start: number, end: number) => Promise<Bytes>,
  signal?: AbortSignal,
): Opened {
  const pullFrom =
    (start: number, end: number): Pull =>
    async (position, wanted) => {
      const from = start + position;
      await breathe();
      signal?.throwIfAborted();
      return from < end ? (await read(from, Math.min(end, from + wanted))).subarray(0, end - from) : undefined;
    };
  const range = (start: number, length: number): Cursor => {
    const pull = pullFrom(start, Math.min(size, start + length));
    return new Cursor((position) => pull(position, 2 * MiB));
  };
  return { name, size, pull: pullFrom(0, size), range, close() {} };
}

function openResponse(response: Response, signal: AbortSignal): Opened {
  const name = responseName(response, response.url ? urlName(new URL(response.url)) : '');
  const refusal = refusalOf(response, name || 'archive');
  if (refusal) throw refusal;
  demand(!response.bodyUsed, 'The Response has been read already.');
  const size = countsBody(response) ? contentLength(response) : undefined;
  return { ...openStream(name, response.body ?? new Blob().stream(), signal), size };
}

function openStream(name: string, stream: ReadableStream<Uint8Array>, signal: AbortSignal): Opened {
  demand(!stream.locked, 'The stream is being read already.');
  const reader = openReader(stream);
  const close = (): void => {
    signal.removeEventListener('abort', close);
    reader.close(signal.reason);
  };
  signal.addEventListener('abort', close);
  const failed = (cause: unknown): Promise<never> =>
    Promise.reject(cause instanceof TarhaulError ? cause : connectionLost(name || 'archive', cause));
  return {
    name,
    close,
    async pull() {
      await breathe();
      // A stream that was closed looks as if it had ended.
      return reader
        .read()
        .catch(failed)
        .finally(() => signal.throwIfAborted());
    },
  };
}
