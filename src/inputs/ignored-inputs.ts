// Ignore files that are themselves in the list of inputs, as from a folder input or a drop of a project's contents.
import { isBlob } from '../platform/kinds.js';
import { checkNameLimit } from '../platform/name-limit.js';
import { fileOf, rulesIn } from './folders.js';
import { type Handle, isHandle } from './handles.js';
import type { IgnoreRules } from './ignore-rules.js';

/** An input that stays, and for a handle the rules that lie beside it. */
export type Kept = [input: unknown, rules?: IgnoreRules];

/** An ignore file may come after what it names, so neighbouring files and folders are gathered first. */
export async function* withoutIgnored(
  list: Iterable<unknown> | AsyncIterable<unknown>,
  names: string[],
): AsyncGenerator<Kept> {
  let run: (File | Handle)[] = [];
  for await (const input of list) {
    if (isHandle(input) || (isBlob(input) && 'name' in input)) run.push(input as File | Handle);
    else {
      yield* notIgnored(run, names);
      run = [];
      yield [input];
    }
  }
  yield* notIgnored(run, names);
}

/** A folder that the paths of a flat list imply. */
interface Folder {
  files: Map<string, File>;
  folders: Map<string, Folder>;
  /** Set once its ignore files have been read. */
  read?: { rules: IgnoreRules | undefined };
}

const newFolder = (): Folder => ({ files: new Map(), folders: new Map() });

function segmentsOf(file: File): { parents: string[]; name: string } {
  const path = file.webkitRelativePath || file.name;
  checkNameLimit(path);
  const parents = path.split('/').filter(Boolean);
  return { parents, name: parents.pop() ?? '' };
}

function toTree(files: File[]): Folder {
  const root = newFolder();
  for (const file of files) {
    const { parents, name } = segmentsOf(file);
    let folder = root;
    for (const segment of parents) {
      const child = folder.folders.get(segment) ?? newFolder();
      folder.folders.set(segment, child);
      folder = child;
    }
    folder.files.set(name, file);
  }
  return root;
}

async function isIgnored(file: File, root: Folder, names: string[]): Promise<boolean> {
  const { parents, name } = segmentsOf(file);
  let folder = root;
  let path = '';
  let above: IgnoreRules | undefined;
  for (let depth = 0; ; depth++) {
    const { files, folders } = folder;
    folder.read ??= { rules: await rulesIn(path, above, names, (each) => files.get(each)) };
    above = folder.read.rules;
    const segment = parents[depth];
    if (segment === undefined) return !!above?.ignores(path, name);
    if (above?.ignores(path, `${segment}/`)) return true;
    folder = folders.get(segment) as Folder;
    path += `${segment}/`;
  }
}

async function* notIgnored(run: (File | Handle)[], names: string[]): AsyncGenerator<Kept> {
  const root = toTree(run.filter((input): input is File => !isHandle(input)));
  const rules = await rulesIn('', undefined, names, (name) => {
    const handle = run.filter(isHandle).find((each) => each.name === name);
    return root.files.get(name) ?? (handle && fileOf(handle));
  });
  root.read = { rules };
  for (const input of run) {
    if (isHandle(input)) yield [input, rules];
    else if (!(await isIgnored(input, root, names))) yield [input];
  }
}
