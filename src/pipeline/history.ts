// A retry of what was left out is a later archive of the same download, as the next part is.

import type { SavedEntry } from '../storage/records.js';
import type { Skipped } from './types.js';

/** What the finished jobs of one download have saved, and what they have left out. */
interface Past {
  entries: SavedEntry[];
  skipped: Set<Skipped>;
  /** Every input that they have left out, even if it has come since. */
  retriable: Set<unknown>;
  /** Missing where they made archives. */
  folder: FileSystemDirectoryHandle | undefined;
}

/** For each input that an app has taken from a report, the downloads that left it out. A URL can carry nothing itself. */
const takenUrls = new Map<unknown, Past[]>();
const takenObjects = new WeakMap<object, Past[]>();
/** An array that has been a retry stays one, since a user may click twice. */
const retries = new WeakMap<object, Past>();

const pastsOf = (input: unknown): Past[] => takenObjects.get(input as object) ?? takenUrls.get(input) ?? [];

function setTaken(input: unknown, past: Past, isTaken: boolean): void {
  const pasts = [...(isTaken ? [past] : []), ...pastsOf(input).filter((each) => each !== past)];
  if (Object(input) === input) takenObjects.set(input as object, pasts);
  else if (pasts.length) takenUrls.set(input, pasts);
  else takenUrls.delete(input);
}

/** The input of each entry that was left out, or that a retry has saved. */
const inputs = new WeakMap<Skipped | SavedEntry, unknown>();

const leftOutBy = new WeakMap<Skipped, Past>();

/** One job's place in its download. A job is a retry if its list holds nothing but inputs from one download's reports. */
export class History {
  /** What earlier jobs have saved. */
  earlier: SavedEntry[] = [];
  /** What they have left out, and the part of that which this job does not try again. */
  leftOut: Skipped[] = [];
  stillLeftOut: Skipped[] = [];
  readonly #given: unknown[];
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
    const pasts = new Set([retries.get(list) ?? [], ...list.map(pastsOf)].flat());
    this.#given = list;
    this.#candidates = [...pasts].filter(({ retriable }) => list.every((input) => retriable.has(input)));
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
    // What is tried once more replaces the copy of an earlier retry, which the user may not have kept.
    this.earlier = this.#past?.entries.filter((each) => !this.#triesAgain(each)) ?? [];
    this.leftOut = [...(this.#past?.skipped ?? [])];
    this.stillLeftOut = this.leftOut.filter((each) => !this.#triesAgain(each));
  }

  add(entry: SavedEntry, input?: unknown): void {
    if (!this.#entries) return;
    // Any other sum is of no use to a later manifest.
    const kept = this.#hasChecksums ? entry : { ...entry, sum: undefined };
    this.#entries.push(kept);
    if (this.#past) inputs.set(kept, input);
  }

  /** The job has succeeded, and has left these out. */
  close(skipped: Skipped[]): void {
    if (!this.#entries) return;
    const past = this.#past ?? { entries: [], skipped: new Set(), retriable: new Set(), folder: this.#folder };
    const leftOutAgain = new Set<unknown>(skipped.map(({ input }) => input));
    for (const each of this.leftOut) if (this.#triesAgain(each)) past.skipped.delete(each);
    for (const input of this.#list) if (!leftOutAgain.has(input)) setTaken(input, past, false);
    past.entries = past.entries.filter((each) => !this.#triesAgain(each)).concat(this.#entries);
    if (this.#past) retries.set(this.#given, past);
    for (const each of skipped) offer(each, past);
  }

  #triesAgain(entry: Skipped | SavedEntry): boolean {
    return this.#list.has(inputs.get(entry));
  }
}

/** What the download that left these out has saved. Unlike a look at `input`, this makes no list a retry. */
export const savedBeside = ([first]: Skipped[]): SavedEntry[] => (first && leftOutBy.get(first)?.entries) ?? [];

export const inputOf = (skipped: Skipped): unknown => inputs.get(skipped) ?? skipped.input;

/** Makes a job with this very array a retry of a download from an earlier page. */
export function asRetry(list: unknown[], entries: SavedEntry[], leftOut: Skipped[], folder: Past['folder']): void {
  for (const each of leftOut) inputs.set(each, list[0]);
  retries.set(list, { entries, skipped: new Set(leftOut), retriable: new Set(list), folder });
}

/** Made out here, so that it keeps nothing else of the job. */
function offer(skipped: Skipped, past: Past): void {
  const { input } = skipped;
  inputs.set(skipped, input);
  leftOutBy.set(skipped, past);
  past.skipped.add(skipped);
  past.retriable.add(input);
  const get = (): unknown => {
    setTaken(input, past, true);
    return input;
  };
  Object.defineProperty(skipped, 'input', { get });
}
