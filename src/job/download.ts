import { bareWriter } from '../formats/bare/write.js';
import type { EntryType } from '../formats/entry.js';
import type { ArchiveWriter } from '../formats/format.js';
import { compressed } from '../formats/writers.js';
import { isPacked } from '../formats/zip/write.js';
import { isList } from '../inputs/item.js';
import { cleanPath } from '../inputs/names.js';
import type { Entry, Input } from '../inputs/types.js';
import type { SaveMethod, SaveOptions } from '../outputs/disk/types.js';
import type { Archive, Delivery } from '../outputs/output.js';
import { History } from '../pipeline/history.js';
import type { Part } from '../platform/bytes.js';
import { demand, ignore } from '../platform/errors.js';
import { isBlob, kindOf } from '../platform/kinds.js';
import { abortable, sleep } from '../platform/waiting.js';
import { handleOf, saveAs } from './handle.js';
import { Run } from './run.js';
import type { BundleOptions, Job, Progress } from './types.js';

/** A click lets the save picker open for a few seconds only, so it does not wait longer than this for the file's name. */
const NAME_WAIT_MS = 2000;
/** Once the headers have named it, the first bytes get this long to show that "a.csv.gz" has come decoded. */
const FIT_WAIT_MS = 500;
const NO_NAME = 'download';

/** The options of `bundle` that have a meaning for one bare file. */
export type DownloadOptions = Omit<
  BundleOptions,
  | 'format'
  | 'deflate'
  | 'password'
  | 'prefix'
  | 'base'
  | 'mtime'
  | 'filter'
  | 'ignoreFiles'
  | 'portableNames'
  | 'onError'
  | 'manifest'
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
  const offered = awaitedName();
  const fitted = awaitedName();
  let isNamed = false;
  const onName = (name: string, type: EntryType): void => {
    demand(type === 'file', 'download() takes one file. Use bundle() for a folder.', name);
    offered.tell(name);
    if (!isNamed) run.setFilename(name);
  };
  const settings: BundleOptions =
    typeof options === 'object' && options
      ? { ...options, filter: undefined, onError: 'fail', manifest: false }
      : options;
  const makeWriter = (): ArchiveWriter => {
    demand(!Array.isArray(input), 'download() takes one file. Use bundle() for a list.');
    demand(
      !settings.format && !isPacked(settings),
      'The options format, deflate and password are for bundle(): download() makes no archive.',
    );
    return compressed(bareWriter(fitted.tell), options);
  };
  const run = new Run([withName(input)], settings, { makeWriter, onName, history: new History() });
  const job = handleOf(run);
  const saveNamed = job.save;

  /** The best name there is while the click still counts. */
  const nameForPicker = (): Promise<string> =>
    Promise.race([
      fitted.name,
      offered.name.then(() => sleep(FIT_WAIT_MS)).then(() => offered.name),
      sleep(NAME_WAIT_MS).then(() => Promise.race([offered.name, nameSoFar(run.progress())])),
    ]);

  const saveUnnamed = (saveOptions: SaveOptions = {}): Promise<void> =>
    run.start(async (archive) => {
      const save = (output: Archive, path: string): Promise<Delivery<void>> =>
        saveAs(run, output, path.slice(path.lastIndexOf('/') + 1) + (options.gzip ? '.gz' : ''), saveOptions);
      const known = nameOf(input) || saveOptions.handle?.name;
      const way = likelyWay(saveOptions);
      // With no way to disk, saving fails, and should do so before a request.
      if (known || !way) return save(archive, known || NO_NAME);
      const started = startEarly(archive, way !== 'download');
      // No picker may open for a job that has ended meanwhile.
      return save(started, await abortable(way === 'picker' ? nameForPicker() : fitted.name, archive.signal));
    });

  return Object.assign(job, {
    save(fileName?: string, given?: SaveOptions) {
      // No file is cut in two.
      const saveOptions = { ...given, partSize: undefined };
      isNamed = fileName !== undefined;
      return fileName === undefined ? saveUnnamed(saveOptions) : saveNamed(fileName, saveOptions);
    },
  });
}

function awaitedName(): { name: Promise<string>; tell(name: string): void } {
  let tell: (name: string) => void = ignore;
  const name = new Promise<string>((resolve) => {
    tell = resolve;
  });
  return { name, tell };
}

/** The way to disk that will be tried first, if there is one. */
function likelyWay({ via = 'auto', streamSaverUrl }: SaveOptions): SaveMethod | undefined {
  const allows = (way: SaveMethod): boolean => !!globalThis.document && (via === 'auto' || via === way);
  if (allows('picker') && (globalThis as { showSaveFilePicker?: unknown }).showSaveFilePicker) return 'picker';
  if (allows('streamsaver') && streamSaverUrl) return 'streamsaver';
  return allows('download') ? 'download' : undefined;
}

/** Until its response has come, an entry goes by its URL's last segment, or with no URL by its place in a list. */
function nameSoFar({ active: [entry] }: Progress): string {
  return entry && entry.name !== 'inputs[0]' ? entry.name : NO_NAME;
}

/** With no archive to stand in, data and blocks need no name. */
function withName(input: Input | Blob): unknown {
  const entry: Entry = isBlob(input) ? { data: input } : Object(input);
  const needsName = isList(entry.src) || (entry.data !== undefined && kindOf(entry.data) !== 'File');
  return needsName && entry.name === undefined ? { ...entry, name: NO_NAME } : input;
}

/** The name, where no response is needed for it. */
function nameOf(input: Input | Blob): string | undefined {
  const { name, data }: { name?: unknown; data?: unknown } = Object(withName(input));
  const given = name ?? (data as Partial<File> | undefined)?.name;
  return typeof given === 'string' ? cleanPath(given) : undefined;
}

/** Starts the download before its output is chosen, so that the response can name the file. */
function startEarly(archive: Archive, mayStream: boolean): Archive {
  const parts = archive.parts(mayStream ? 'stream' : 'blob')[Symbol.asyncIterator]();
  const first = parts.next();
  first.catch(archive.job.fail);
  async function* all(): AsyncGenerator<Part> {
    for (let next = await first; !next.done; next = await parts.next()) yield next.value;
  }
  return { ...archive, parts: all };
}
