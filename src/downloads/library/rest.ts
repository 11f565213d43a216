// What a saved download has left out, and how that is fetched: on its own page, or on a later one.
import { indexOf } from '../../evidence/listing.js';
import type { Input, Inputs } from '../../index.js';
import { asRetry, inputOf, savedBeside } from '../../pipeline/history.js';
import { archiveExtension } from '../../platform/archive-names.js';
import { ignore } from '../../platform/errors.js';
import { writeNote } from '../../storage/notes.js';
import type { SavedEntry } from '../../storage/records.js';
import { forgetSession, writeSession } from '../../storage/session.js';
import type { Rest, Run, Status } from '../model/state.js';
import type { LeftOut, Options } from '../model/types.js';
import { type Marks, marksOf, otherList } from './marks.js';
import { revived } from './reports.js';
import { forgetNote, type Note } from './stored.js';

export interface StoredResult {
  /** As JSON. */
  status: string;
  rest?: Omit<Rest, 'order' | 'pick'> & { marks: Marks[]; saved: SavedEntry[] };
  isFolder: boolean;
  /** The path of the page where it began. */
  page?: string;
}

/** It is stored under no key, since Continue would take it for the whole list. */
export function restOf({ task, name, choice, directory }: Run, skipped: LeftOut[], options: Options): Rest {
  const { stem = name.slice(0, name.length - (archiveExtension(name)?.extension.length ?? 0)), count = 0 } =
    task.rest ?? {};
  const filename = `${stem}-rest${count ? count + 1 : ''}${archiveExtension(choice.filename)?.extension ?? ''}`;
  // Only at the click, since a list of these inputs counts as a retry from then on.
  const inputs = (): Inputs => skipped.map(({ input }) => input);
  return {
    stem,
    count: count + 1,
    choice: { ...choice, filename, picked: undefined, sample: undefined },
    folder: directory,
    order: { inputs, options },
  };
}

/** A sign-in is a page load, and so is whatever comes next for a download that continues by itself. */
function mustOutlastPage({ task }: Run, { report }: Status): boolean {
  const { skipped = [], unverified = [] } = report ?? {};
  if (task.ticket || task.rest?.pick) return skipped.length + unverified.length > 0;
  return skipped.some(({ reason }) => reason === 'errorSignIn' || reason === 'errorDenied');
}

/** Ends a saved download's ticket, and keeps what its user must still hear of. */
export async function storeResult(key: string, run: Run, saved: Status): Promise<void> {
  if (!mustOutlastPage(run, saved)) {
    await forgetNote(key);
    return forgetSession(key);
  }
  const { rest, archive: _, ...status } = saved;
  const skipped = status.report?.skipped ?? [];
  const { order: __, ...plain } = rest ?? {};
  const marks = skipped.map((each) => marksOf(inputOf(each)));
  const result: StoredResult = {
    status: JSON.stringify(status),
    rest: rest && { ...(plain as Rest), marks, saved: savedBeside(skipped) },
    isFolder: !!run.directory,
    page: run.task.rest?.page ?? globalThis.location?.pathname,
  };
  await writeNote(key, { result } satisfies Note).catch(() => forgetNote(key).catch(ignore));
  writeSession('state', key);
}

export function statusOf({ status: json, rest, page }: StoredResult): Status {
  const status = revived(JSON.parse(json));
  if (!rest) return status;
  const pick = async (inputs: Inputs): Promise<Inputs> => {
    const list = await find(inputs, rest.marks);
    asRetry(list, rest.saved, status.report?.skipped ?? [], rest.folder);
    return list;
  };
  return { ...status, rest: { ...rest, page, pick } };
}

/** Where nothing tells several entries apart, all of them are fetched. */
async function find(inputs: Inputs, wanted: Marks[]): Promise<Input[]> {
  const entries: [Input, Marks][] = [];
  if (Symbol.iterator in Object(inputs) || Symbol.asyncIterator in Object(inputs)) {
    for await (const input of inputs as AsyncIterable<Input>) entries.push([input, marksOf(input)]);
  }
  const withMark = indexOf(entries, ([, marks]) => marks);
  const chosen = new Set<unknown>();
  for (const marks of wanted) {
    const groups = marks.map(withMark).filter(({ length }) => length);
    const [smallest] = groups.sort((a, b) => a.length - b.length);
    if (!smallest) throw otherList();
    for (const entry of smallest) chosen.add(entry);
  }
  return entries.filter((entry) => chosen.has(entry)).map(([input]) => input);
}
