// An archive behind a URL, through the download engine.

import type { Remote } from '../download/driver/resource.js';
import { RangeReader, RangesFailed } from '../download/readers/ranges.js';
import { DownloadStream } from '../download/readers/stream.js';
import { Network } from '../download/scheduler/network.js';
import { formatNameOf } from '../formats/signatures.js';
import { parseSource, urlName } from '../inputs/url.js';
import type { Bytes } from '../platform/bytes.js';
import { KiB, MiB } from '../platform/bytes.js';
import type { ReadOptions } from './types.js';

/** A smaller archive comes whole in less time than ranges would take. */
const WORTH_RANGES = MiB;
/** Enough to tell the format, and to hold a tar's first headers. */
const FIRST_RANGE = 16 * KiB;
/** Among entries smaller than this, a request for each header would take longer than their bytes. */
const SHORT_JUMP = 256 * KiB;
const READ_AHEAD = 2 * MiB;
/** These can only be read from start to end. */
const COMPRESSED_NAME = /\.(t?gz|t?bz2?|t?xz|t?zst|t?lz|lzma)$/i;

export interface RemoteArchive {
  name: string;
  size: number | undefined;
  /** Where it is read in ranges. */
  read?(start: number, end: number): Promise<Bytes>;
  /** Where it is read from start to end. */
  next?(): Promise<Bytes | undefined>;
  close(): void;
}

/** @param isSelective Most of the archive will not be read, so ranges are worth trying. */
export async function openRemote(
  src: string | URL,
  options: ReadOptions,
  isSelective: boolean,
): Promise<RemoteArchive> {
  const controller = new AbortController();
  const close = (): void => controller.abort();
  for (const signal of [options.signal, options.fetchOptions?.signal]) {
    if (signal?.aborted) controller.abort(signal.reason);
    signal?.addEventListener('abort', () => controller.abort(signal.reason), { signal: controller.signal });
  }
  const url = parseSource(src, 'archive');
  // A web page is let through, so that the reader can say what it is in its own terms.
  const remote: Remote = { label: urlName(url), src, url, wantsPages: true };
  const network = new Network(options, controller.signal);
  try {
    const mayJump = isSelective && !COMPRESSED_NAME.test(remote.label);
    const ranged = mayJump ? await RangeReader.open(remote, network, WORTH_RANGES) : undefined;
    const head = await ranged?.read(0, FIRST_RANGE);
    if (ranged && head && [undefined, 'zip'].includes(formatNameOf(head))) {
      return { name: ranged.name, size: ranged.size, read: readingAhead(ranged, head), close };
    }
    const stream = await DownloadStream.open(remote, network);
    return { name: stream.name, size: stream.size, next: () => stream.next(), close };
  } catch (error) {
    close();
    throw error;
  }
}

/** Serves reads from the last range where it can, and asks for long ones once several jumps have been short. */
function readingAhead(ranged: RangeReader, head: Bytes): (start: number, end: number) => Promise<Bytes> {
  let last = { start: 0, bytes: head };
  let shortJumps = 0;
  return async (start, end) => {
    const jump = start - last.start - last.bytes.length;
    if (start >= last.start && end <= last.start + last.bytes.length) {
      return last.bytes.subarray(start - last.start, end - last.start);
    }
    shortJumps = Math.abs(jump) < SHORT_JUMP ? shortJumps + 1 : 0;
    const wanted = shortJumps > 4 ? Math.min(ranged.size, Math.max(end, start + READ_AHEAD)) : end;
    const bytes = await ranged.read(start, wanted);
    last = { start, bytes };
    return bytes.subarray(0, end - start);
  };
}

/** Reads in ranges, and once more from start to end if the server's ranges fail. */
export const withFallback = <T>(read: (mayJump: boolean) => Promise<T>): Promise<T> =>
  read(true).catch((error: unknown) => (error instanceof RangesFailed ? read(false) : Promise.reject(error)));
