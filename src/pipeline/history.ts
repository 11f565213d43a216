// A retry of what was left out is a later archive of the same download, as the next part is.

import type { SavedEntry } from '../storage/records.js';
import type { Skipped } from './types.js';

/** What the finished jobs of one download have saved, and what they have left out. */
interface Past {
  entries: SavedEntry[];
  skipped: Set<Skipped>;
  /** Missing where they made archives. */
  folder: FileSystemDirectoryHandle | undefined;
}

/** The inputs that an app has taken from a report. Most are URLs, which can carry nothing themselves. */
const takenUrls = new Map<unknown, Past>();
const takenObjects = new WeakMap<object, Past>();

const takenLike = (
  input: unknown,
): Pick<typeof takenUrls, 'get' | 'delete'> & { set(input: unknown, past: Past): unknown } =>
  Object(input) === input ? takenObjects : takenUrls;

/** The input of each entry that was left out. */
const inputs = new WeakMap<Skipped, unknown>();

/** One job's place in its download. A job is a retry if its list holds nothing but inputs from one download's reports. */
export class History {
  /** What earlier jobs have saved. */
  earlier: SavedEntry[] = [];
  /** What they have left out, and the part of that which this job does not try again. */
  leftOut: Skipped[] = [];
  stillLeftOut: Skipped[] = [];
  readonly #list: Set<unknown>;
  #past: Past | undefined;
  #hasChecksums = false;
  #folder: FileSystemDirectoryHandle | undefined;
  /** Missing where no job can follow this one. */
  #entries: SavedEntry[] | undefined;

  constructor(list?: unknown) {
    const [first] = Array.isArray(list) ? list : [];
    const past = takenLike(first).get(first);
    const isRetry = past && (list as unknown[]).every((input) => takenLike(input).get(input) === past);
    this.#past = isRetry ? past : undefined;
    this.#list = new Set(isRetry ? (list as unknown[]) : []);
  }

  /** Call it once the output is known. An archive follows archives, and files follow those in the same folder. */
  async open(maySkip: boolean, hasChecksums: boolean, folder?: FileSystemDirectoryHandle): Promise<void> {
    const before = this.#past?.folder;
    const isSamePlace = before === folder || (before && (await folder?.isSameEntry(before)));
    if (!isSamePlace) this.#past = undefined;
    this.#folder = folder;
    this.#hasChecksums = hasChecksums;
    this.#entries = maySkip || this.#past ? [] : undefined;
    this.earlier = this.#past?.entries ?? [];
    this.leftOut = [...(this.#past?.skipped ?? [])];
    this.stillLeftOut = this.leftOut.filter((each) => !this.#list.has(inputs.get(each)));
  }

  add(entry: SavedEntry): void {
    // Any other sum is of no use to a later manifest.
    this.#entries?.push(this.#hasChecksums ? entry : { ...entry, sum: undefined });
  }

  /** The job has succeeded, and has left these out. */
  close(skipped: Skipped[]): void {
    if (!this.#past && !skipped.length) return;
    const past = this.#past ?? { entries: [], skipped: new Set(), folder: this.#folder };
    for (const each of this.leftOut) if (this.#list.has(inputs.get(each))) past.skipped.delete(each);
    for (const input of this.#list) takenLike(input).delete(input);
    past.entries = past.entries.concat(this.#entries ?? []);
    for (const each of skipped) offer(each, past);
  }
}

/** Made out here, so that it keeps nothing else of the job. */
function offer(skipped: Skipped, past: Past): void {
  const { input } = skipped;
  inputs.set(skipped, input);
  past.skipped.add(skipped);
  const get = (): unknown => {
    if (past.skipped.has(skipped)) takenLike(input).set(input, past);
    return input;
  };
  Object.defineProperty(skipped, 'input', { get });
}
