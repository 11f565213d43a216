// The user's disk, as a page reaches it: through handles, and through link downloads.
import { EPOCH } from '../clock.js';
import { File } from '../page.js';
import { MiB, SECOND } from '../units.js';

/** How fast the browser writes a link download, in bytes a millisecond, and how long it takes to begin. */
const DISK_RATE = (30 * MiB) / SECOND;
const START_MS = 300;

const failure = (name) => new DOMException(name, name);

/** It outlasts every page. */
export class Disk {
  /** The picked folder: a file is `{ bytes, modified }`, and a folder is a Map of its own. */
  folder = new Map();
  /** Saved archives, oldest first, as `{ name, bytes, run, written }`. */
  downloads = [];
  /** Contents that the browser blocks as the file is closed. */
  blocked = [];

  download(name, bytes, run, now) {
    this.downloads.push({ name, bytes, run, written: now + START_MS + bytes.length / DISK_RATE });
  }

  /** The bytes of the link downloads that are still being written. */
  writing(now) {
    return this.downloads.reduce((sum, { bytes, written }) => sum + (written > now ? bytes.length : 0), 0);
  }

  /** A run that has ended without a crash is taken to have given the browser its time. */
  crash(run, now) {
    this.downloads = this.downloads.filter((download) => download.run < run || download.written <= now);
  }

  /** Every file of the picked folder, by its path. */
  files(folder = this.folder, above = '', found = new Map()) {
    for (const [name, node] of folder) {
      if (node instanceof Map) this.files(node, `${above}${name}/`, found);
      else found.set(above + name, node.bytes);
    }
    return found;
  }
}

/** As in Chromium, a file keeps its old bytes until its writable is closed. */
export function handlesOf(disk, { clock, random, log }) {
  const wait = () => clock.sleep(random.below(4));

  function fileHandle(name, node, onClose) {
    const createWritable = async () => {
      await wait();
      const chunks = [];
      const sink = {
        write: (bytes) => wait(chunks.push(Buffer.from(bytes))),
        abort: wait,
        async close() {
          await wait();
          const bytes = Buffer.concat(chunks);
          if (disk.blocked.some((blocked) => blocked.equals(bytes))) throw failure('AbortError');
          Object.assign(node, { bytes, modified: EPOCH + clock.now });
          log(() => `${name} is written: ${bytes.length} bytes`);
          onClose?.(bytes);
        },
      };
      return { ...sink, getWriter: () => ({ ...sink, closed: new Promise(() => {}) }) };
    };
    const getFile = () => wait().then(() => new File([node.bytes], name, { lastModified: node.modified }));
    return { kind: 'file', name, createWritable, getFile };
  }

  function folderHandle(name, folder) {
    const child = async (name, create, isFolder) => {
      await wait();
      if (create && !folder.has(name)) folder.set(name, isFolder ? new Map() : newFile());
      if (!folder.has(name)) throw failure('NotFoundError');
      if (folder.get(name) instanceof Map !== isFolder) throw failure('TypeMismatchError');
      return folder.get(name);
    };
    return {
      kind: 'directory',
      name,
      folder,
      isSameEntry: async (other) => other.folder === folder,
      resolve: async (other) => (other.folder === folder ? [] : null),
      getFileHandle: async (name, { create } = {}) => fileHandle(name, await child(name, create, false)),
      getDirectoryHandle: async (name, { create } = {}) => folderHandle(name, await child(name, create, true)),
      async *values() {
        await wait();
        for (const [name, node] of [...folder]) yield (node instanceof Map ? folderHandle : fileHandle)(name, node);
      },
      async removeEntry(name) {
        await wait();
        if (!folder.delete(name)) throw failure('NotFoundError');
      },
    };
  }

  const newFile = () => ({ bytes: Buffer.alloc(0), modified: EPOCH + clock.now });
  return {
    folder: () => folderHandle('picked', disk.folder),
    file: (name, onClose) => fileHandle(name, newFile(), onClose),
  };
}
