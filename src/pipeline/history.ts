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

/** For each input that an app has taken from a report, the downloads that left it out. A URL can carry nothing itself. */
const takenUrls = new Map<unknown, Past[]>();
const takenObjects = new WeakMap<object, Past[]>();

const pastsOf = (input: unknown): Past[] => takenObjects.get(input as object) ?? takenUrls.get(input) ?? [];

function setTaken(input: unknown, past: Past, isTaken: boolean): void {
  const pasts = [...(isTaken ? [past] : []), ...pastsOf(input).filter((each) => each !== past)];
  if (Object(input) === input) takenObjects.set(input as object, pasts);
  else if (pasts.length) takenUrls.set(input, pasts);
  else takenUrls.delete(input);
}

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
  /** The downloads that it may belong to, the latest first. */
  readonly #candidates: Past[];
  #past: Past | undefined;
  #hasChecksums = false;
  #folder: FileSystemDirectoryHandle | undefined;
  /** Missing where no job can follow this one. */
  #entries: SavedEntry[] | undefined;

  constructor(given?: unknown) {
    const list: unknown[] = Array.isArray(given) ? given : [];
    this.#candidates = pastsOf(list[0]).filter((past) => list.every((input) => pastsOf(input).includes(past)));
    this.#list = new Set(this.#candidates.length ? list : []);
  }

  /** Call it once the output is known. An archive follows archives, and files follow those in the same folder. */
  async open(maySkip: boolean, hasChecksums: boolean, folder?: FileSystemDirectoryHandle): Promise<void> {
    for (const past of this.#candidates) {
      if (past.folder === folder || (past.folder && (await folder?.isSameEntry(past.folder)))) this.#past ??= past;
    }
    this.#folder = folder;
    this.#hasChecksums = hasChecksums;
    // Outside a browser, one process may serve many users, and one's list must not pass for another's retry.
    this.#entries = globalThis.location && (maySkip || this.#past) ? [] : undefined;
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
    if (!this.#entries) return;
    const past = this.#past ?? { entries: [], skipped: new Set(), folder: this.#folder };
    const leftOutAgain = new Set<unknown>(skipped.map(({ input }) => input));
    for (const each of this.leftOut) if (this.#list.has(inputs.get(each))) past.skipped.delete(each);
    for (const input of this.#list) if (!leftOutAgain.has(input)) setTaken(input, past, false);
    past.entries = past.entries.concat(this.#entries);
    for (const each of skipped) offer(each, past);
  }
}

/** Made out here, so that it keeps nothing else of the job. */
function offer(skipped: Skipped, past: Past): void {
  const { input } = skipped;
  inputs.set(skipped, input);
  past.skipped.add(skipped);
  const get = (): unknown => {
    if (past.skipped.has(skipped)) setTaken(input, past, true);
    return input;
  };
  Object.defineProperty(skipped, 'input', { get });
}
