// What tells, on a later page, whether an entry is one that the download began with. Only hashes are stored.
import { hashOf, indexOf } from '../../evidence/listing.js';
import type { Input } from '../../index.js';
import { isSource } from '../../inputs/item.js';
import { parseSource } from '../../inputs/url.js';
import { Refusal } from '../model/refusal.js';
import type { List } from './never-empty.js';

/** So many of a list's first entries stand for it. Those are the ones that get stored first. */
const SAMPLE = 50;

/**
 * The first stands for an entry's key, or its name and path. Each further one adds a parameter of the query: one of
 * those may tell the entry from others, while the rest change when its URL is signed anew.
 */
export type Marks = [string, ...string[]];

export function urlOf(input: unknown): URL | undefined {
  const source = isSource(input) ? input : Object(input).src;
  try {
    return isSource(source) ? parseSource(source, '') : undefined;
  } catch {
    // The job says what is wrong with it.
    return undefined;
  }
}

export function marksOf(input: unknown): Marks {
  const { key, name } = Object(input);
  const url = urlOf(input);
  const base = JSON.stringify(key ?? [typeof name === 'string' && name, url?.pathname]);
  const markOf = (parameter: string[] = []): string => hashOf(base + parameter).slice(0, 12);
  return [markOf(), ...[...(url?.searchParams ?? [])].map(markOf)];
}

/** For each entry, the marks that no other has. */
function sampleOf(all: Marks[]): string[] {
  const withMark = indexOf(all, (marks) => marks);
  const isOwn = (mark: string): boolean => withMark(mark).length === 1;
  return all.flatMap((marks) => (isOwn(marks[0]) || !marks.some(isOwn) ? marks[0] : marks.filter(isOwn)));
}

export const otherList = (): Refusal =>
  new Refusal(
    'errorOtherList',
    'The list is not the one that this download began with. Give each list its own resumeKey.',
  );

/** Takes the sample of a download that begins, or holds a later list against it. */
export class ListCheck {
  readonly #first: Marks[] = [];
  readonly #onSample: ((sample: string[]) => void) | undefined;
  /** Missing once an entry has matched. */
  #wanted: Set<string> | undefined;

  constructor(earlier: string[] | undefined, onSample: (sample: string[]) => void) {
    this.#wanted = earlier?.length ? new Set(earlier) : undefined;
    this.#onSample = this.#wanted ? undefined : onSample;
  }

  /** Throws if the list has nothing in common with the earlier one. */
  checkWhole(list: Iterable<unknown>): void {
    for (const input of list) this.#see(input);
    this.#onSample?.(sampleOf(this.#first));
    if (this.#wanted) throw otherList();
  }

  /** The same for a list that is read as it is needed. The job fails at its end, and keeps what is stored. */
  async *watch(list: List): AsyncGenerator<Input> {
    for await (const input of list) {
      if (this.#see(input)) this.#onSample?.(sampleOf(this.#first));
      yield input;
    }
    if (this.#wanted) throw otherList();
  }

  /** Says whether the sample has grown. */
  #see(input: unknown): boolean {
    if (this.#wanted && marksOf(input).some((mark) => this.#wanted?.has(mark))) this.#wanted = undefined;
    return !!this.#onSample && this.#first.length < SAMPLE && !!this.#first.push(marksOf(input));
  }
}
