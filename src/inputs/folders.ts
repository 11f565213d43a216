import type { Bytes } from '../platform/bytes.js';
import { readBlob, readSlice } from '../platform/chunks.js';
import { load } from '../platform/load.js';
import { accepts, type CollectOptions } from './filter.js';
import type { Handle } from './handles.js';
import type { IgnoreRules } from './ignore-rules.js';
import { type Item, toItem, unreadable } from './item.js';
import type { Input } from './types.js';

/** A file or a folder, behind whichever of the two file system APIs it came from. */
interface Node {
  handle: Handle;
  name: string;
  file?(): Promise<File>;
  children?(): Promise<Node[]>;
}

/** Opening a file is a round trip to another process, so several go at once. */
const BATCH = 32;

function toNode(handle: Handle): Node {
  const { name } = handle;
  if ('kind' in handle && handle.kind === 'file')
    return { handle, name, file: () => (handle as FileSystemFileHandle).getFile() };
  if ('file' in handle)
    return { handle, name, file: () => new Promise((done, fail) => (handle as FileSystemFileEntry).file(done, fail)) };
  return { handle, name, children: async () => (await childrenOf(handle)).map(toNode) };
}

async function childrenOf(folder: Handle): Promise<Handle[]> {
  const all: Handle[] = [];
  if ('kind' in folder) {
    for await (const child of (folder as FileSystemDirectoryHandle).values()) all.push(child);
    return all;
  }
  // Chromium gives 100 entries a call.
  const reader = (folder as FileSystemDirectoryEntry).createReader();
  for (;;) {
    const batch = await new Promise<FileSystemEntry[]>((done, fail) => reader.readEntries(done, fail));
    if (!batch.length) return all;
    for (const entry of batch) all.push(entry);
  }
}

/** An item that fails when its turn comes, so that `onError` decides what that means. */
function failing(name: string, cause: unknown): Item {
  return { ...toItem({ name: name.replace(/\/$/, ''), data: '' }, 0), error: unreadable(name, cause) };
}

/** What opens a file afresh, under the same path. A File stays unreadable once its file has changed. */
function inputFor({ handle, file }: Node, name: string): Input {
  if (!file || name === handle.name) return handle as FileSystemHandle;
  const explain = (cause: unknown): Error => unreadable(name, cause);
  async function* read(open: () => Promise<File>): AsyncGenerator<Bytes> {
    yield* readBlob(await open().catch((cause) => Promise.reject(explain(cause))), explain);
  }
  return { name, data: { [Symbol.asyncIterator]: () => read(file) } };
}

/** The rules in `folder`, after reading those of `names` that `find` gives a file for. */
export async function rulesIn(
  folder: string,
  above: IgnoreRules | undefined,
  names: string[] = [],
  find: (name: string) => Promise<File> | File | undefined,
): Promise<IgnoreRules | undefined> {
  let rules = above;
  for (const name of names) {
    let content: Bytes | undefined;
    try {
      const file = await find(name);
      content = file && (await readSlice(file, 0));
    } catch (cause) {
      // Never skipped: the archive would then hold what the user meant to keep out.
      throw unreadable(folder + name, cause);
    }
    if (content?.byteLength)
      rules = (rules ?? new (await load('ignore files', () => import('./ignore-rules.js'))).IgnoreRules()).with(
        folder,
        content,
      );
  }
  return rules;
}

/** A file, or a folder and all that is in it, sorted by name. Folders that are left out are not opened. */
export const walk = (handle: Handle, options: CollectOptions, rules?: IgnoreRules): AsyncGenerator<Item> =>
  walkNodes([toNode(handle)], '', options, rules);

/** Gives nothing for a folder. */
export const fileOf = (handle: Handle): Promise<File> | undefined => toNode(handle).file?.();

async function* walkNodes(
  nodes: Node[],
  folder: string,
  options: CollectOptions,
  above?: IgnoreRules,
): AsyncGenerator<Item> {
  const rules = await rulesIn(folder, above, options.ignoreFiles, (name) =>
    nodes.find((node) => node.name === name)?.file?.(),
  );
  const wanted = nodes
    .filter((node) => !rules?.ignores(folder, node.name + (node.file ? '' : '/')))
    .sort((a, b) => (a.name < b.name ? -1 : 1));
  for (let start = 0; start < wanted.length; start += BATCH) {
    const batch = wanted.slice(start, start + BATCH);
    const files = await Promise.allSettled(batch.map((node) => node.file?.()));
    for (const [index, node] of batch.entries()) {
      const name = folder + node.name;
      const opened = files[index] as PromiseSettledResult<File | undefined>;
      if (node.children) yield* walkFolder(node, name, options, rules);
      else {
        const item =
          opened.status === 'rejected' ? failing(name, opened.reason) : toItem({ name, data: opened.value }, 0);
        if (accepts(options, name, item)) yield { ...item, input: inputFor(node, name) };
      }
    }
  }
}

async function* walkFolder(
  node: Node,
  name: string,
  options: CollectOptions,
  rules?: IgnoreRules,
): AsyncGenerator<Item> {
  // The root of the origin-private file system has no name.
  const item = name ? toItem({ name, type: 'directory' }, 0) : undefined;
  if (item && !accepts(options, name, item)) return;
  let nodes: Node[];
  try {
    nodes = (await node.children?.()) ?? [];
  } catch (cause) {
    yield { ...failing(name || 'folder', cause), input: inputFor(node, name) };
    return;
  }
  if (item) yield { ...item, input: { name, type: 'directory' } };
  yield* walkNodes(nodes, name && `${name}/`, options, rules);
}
