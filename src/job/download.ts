import { bareWriter } from '../formats/bare/write.js';
import { compressed } from '../formats/writers.js';
import { isPacked } from '../formats/zip/write.js';
import { cleanPath } from '../inputs/names.js';
import type { Entry, FilterEntry, Input } from '../inputs/types.js';
import type { SaveOptions } from '../outputs/disk/types.js';
import type { Archive } from '../outputs/output.js';
import type { Needs } from '../pipeline/types.js';
import type { Part } from '../platform/bytes.js';
import { demand, ignore } from '../platform/errors.js';
import { isBlob, kindOf } from '../platform/kinds.js';
import { handleOf, saveAs } from './handle.js';
import { Run } from './run.js';
import type { BundleOptions, Job } from './types.js';

/** A click lets the save picker open for a few seconds only, so it does not wait longer than this for the file's name. */
const NAME_WAIT_MS = 2000;

/** The options of `bundle` that have a meaning for one bare file. */
export type DownloadOptions = Omit<
  BundleOptions,
  'format' | 'deflate' | 'password' | 'prefix' | 'mtime' | 'filter' | 'ignoreFiles' | 'portableNames' | 'onError'
>;

/** One file in the making. */
export interface DownloadJob extends Job {
  /** Puts the file on the user's disk, by default under its own name. Call it straight from a click. */
  save(fileName?: string, options?: SaveOptions): Promise<void>;
}

/**
 * Gets one file as it is, in no archive, with the retries, connections, resuming and outputs of `bundle`.
 *
 * @example
 * await download({ src: '/film.enc', name: 'film.mp4', pipeThrough: decrypt }, { resumeKey: 'film' }).save();
 */
export function download(input: Input | Blob, options: DownloadOptions = {}): DownloadJob {
  let tellName: (name: string) => void = ignore;
  const named = new Promise<string>((resolve) => {
    tellName = resolve;
  });
  // The filter is the first to hear an entry's name.
  const filter = ({ name, type }: FilterEntry): boolean => {
    demand(type === 'file', 'download() takes one file. Use bundle() for a folder.', name);
    tellName(name);
    return true;
  };
  const settings: BundleOptions =
    typeof options === 'object' && options ? { ...options, filter, onError: 'fail' } : options;
  const run = new Run([withName(input)], settings, () => {
    demand(!Array.isArray(input), 'download() takes one file. Use bundle() for a list.');
    demand(
      !settings.format && !isPacked(settings),
      'The options format, deflate and password are for bundle(): download() makes no archive.',
    );
    return compressed(bareWriter(), options);
  });
  const job = handleOf(run);
  const saveNamed = job.save;

  const saveUnnamed = (saveOptions: SaveOptions = {}): Promise<void> =>
    run.start(async (archive) => {
      const { via = 'auto', streamSaverUrl } = saveOptions;
      const mayPick = (via === 'auto' || via === 'picker') && 'showSaveFilePicker' in globalThis;
      const mayStream = mayPick || (via !== 'download' && !!streamSaverUrl);
      const known = nameOf(input);
      const started = known ? archive : startEarly(archive, mayStream);
      const impatient = mayPick ? [delay(NAME_WAIT_MS).then(() => run.progress().active[0]?.name ?? 'download')] : [];
      const path = known ?? (await Promise.race([named, ...impatient]));
      const fileName = path.slice(path.lastIndexOf('/') + 1) + (options.gzip ? '.gz' : '');
      return saveAs(run, started, fileName, saveOptions);
    });

  return Object.assign(job, {
    save: (fileName?: string, saveOptions?: SaveOptions) =>
      fileName === undefined ? saveUnnamed(saveOptions) : saveNamed(fileName, saveOptions),
  });
}

const delay = (ms: number): Promise<void> => new Promise((resolve) => setTimeout(resolve, ms));

/** With no archive to stand in, data needs no name. */
function withName(input: Input | Blob): unknown {
  const entry: Entry = isBlob(input) ? { data: input } : Object(input);
  const isNameless = entry.data !== undefined && entry.name === undefined && kindOf(entry.data) !== 'File';
  return isNameless ? { ...entry, name: 'download' } : input;
}

/** The name, where no response is needed for it. */
function nameOf(input: Input | Blob): string | undefined {
  const { name, data }: { name?: unknown; data?: unknown } = Object(withName(input));
  const given = name ?? (data as Partial<File> | undefined)?.name;
  return typeof given === 'string' ? cleanPath(given) : undefined;
}

/** Starts the download before its output is chosen, so that the response can name the file. */
function startEarly(archive: Archive, mayStream: boolean): Archive {
  const needs: Needs = mayStream ? { content: 'bytes', early: true } : { content: 'references', early: false };
  const parts = archive.parts(needs)[Symbol.asyncIterator]();
  const first = parts.next();
  first.catch(archive.fail);
  async function* all(): AsyncGenerator<Part> {
    for (let next = await first; !next.done; next = await parts.next()) yield next.value;
  }
  return { ...archive, parts: all };
}
