import { BLOCK, padding } from '../formats/tar/header.js';
import type { Entry, Source } from '../inputs/types.js';
import { bundle } from '../job/bundle.js';
import type { Progress } from '../job/types.js';
import { demand, ignore } from '../platform/errors.js';
import type { Awaitable } from '../platform/values.js';

/** The arguments of the fetch-to-tar library. */
export interface FetchToTarOptions {
  entries: { name: Awaitable<string> | ((response: Response) => Awaitable<string>); src: Source }[];
  /** Counts files: `value` is fractional, and the last call is `(max, max)`. */
  onProgress?: (value: number, max: number) => void;
  /** With exactly one entry, gives that file itself instead of an archive. */
  unpackSingle?: boolean;
  /** Accepted and not needed: buffers are sized by tarhaul. */
  memoryBuffer?: unknown;
}

/** A download that has started. */
export interface FetchToTarJob {
  /** `unpackedFileName` is `null` unless the Blob is a single unpacked file. */
  promise: Promise<{ blob: Blob; unpackedFileName: string | null }>;
  cancel(): void;
}

/** A drop-in for the fetch-to-tar library. It starts at once. */
export default function fetchToTar({ entries, onProgress, unpackSingle }: FetchToTarOptions): FetchToTarJob {
  const controller = new AbortController();
  let last = { name: '', type: '' };
  let value = 0;

  function toEntry({ name, src }: FetchToTarOptions['entries'][number]): Entry {
    // It is only awaited once its response is in, and must not count as unhandled before that.
    Promise.resolve(name).catch(ignore);
    if (typeof name === 'string' && !unpackSingle) return { name, src };
    const resolveName = async (response: Response): Promise<string> => {
      last = {
        name: await (typeof name === 'function' ? name(response) : name),
        type: response.headers.get('content-type') ?? '',
      };
      return last.name;
    };
    return { name: resolveName, src };
  }

  function tell({ files, active, fraction }: Progress): void {
    const partial = active.reduce((sum, { bytes, size }) => sum + (size ? Math.min(bytes / size, 0.99) : 0), 0);
    value = fraction === 1 ? entries.length : Math.max(value, files + partial);
    onProgress?.(value, entries.length);
  }

  async function run(): FetchToTarJob['promise'] {
    demand(Array.isArray(entries), 'entries must be an array.');
    const job = bundle(entries.map(toEntry), {
      onProgress: tell,
      retry: { statusCodes: [] },
      signal: controller.signal,
    });
    const archive = await job.blob();
    if (!unpackSingle || entries.length !== 1) {
      return { blob: archive.slice(0, archive.size, 'application/x-gtar'), unpackedFileName: null };
    }
    const size = job.progress.bytes;
    const end = archive.size - 2 * BLOCK - padding(size);
    return { blob: archive.slice(end - size, end, last.type), unpackedFileName: last.name };
  }

  return { promise: run(), cancel: () => controller.abort(new Error('Fetching to tar cancelled by user')) };
}
