// An archive to read, from a file, a URL or standard input.
import { createReadStream, fstatSync, open, read } from 'node:fs';
import { basename } from 'node:path';
import { promisify } from 'node:util';
import { bzip2 } from 'tarhaul/bzip2';
import { lzma } from 'tarhaul/lzma';
import { type ArchiveEntry, type ArchiveSource, entries } from 'tarhaul/read';
import { xz } from 'tarhaul/xz';
import { zip } from 'tarhaul/zip';
import { zstd } from 'tarhaul/zstd';
import type { Arguments } from './arguments.js';
import { warnOfProxy } from './network.js';
import { isUrl, namesOf } from './operands.js';

const readAt = promisify(read);
/** It waits for the other end of a named pipe. */
const openFile = promisify(open);

/** As much of a File as the reader uses, so that it can jump. Node's own `openAsBlob` gets sizes over 4 GiB wrong. */
class FilePart {
  readonly [Symbol.toStringTag] = 'File';
  readonly name: string;
  readonly lastModified: number;
  readonly size: number;
  readonly #descriptor: number;
  readonly #start: number;

  constructor(descriptor: number, name: string, lastModified: number, start: number, end: number) {
    this.name = name;
    this.lastModified = lastModified;
    this.size = Math.max(0, end - start);
    this.#descriptor = descriptor;
    this.#start = start;
  }

  slice(start = 0, end = this.size): FilePart {
    const place = (offset: number): number =>
      this.#start + (offset < 0 ? Math.max(0, this.size + offset) : Math.min(this.size, offset));
    return new FilePart(this.#descriptor, this.name, this.lastModified, place(start), place(end));
  }

  async arrayBuffer(): Promise<ArrayBuffer> {
    const bytes = new Uint8Array(this.size);
    for (let filled = 0; filled < this.size; ) {
      const { bytesRead } = await readAt(this.#descriptor, bytes, filled, this.size - filled, this.#start + filled);
      if (!bytesRead) return bytes.buffer.slice(0, filled);
      filled += bytesRead;
    }
    return bytes.buffer;
  }
}

/** Not `Readable.toWeb`, which counts its queue in chunks, and so reads gigabytes ahead. */
function streamOf(input: AsyncIterable<Uint8Array>): ReadableStream<Uint8Array> {
  const chunks = input[Symbol.asyncIterator]();
  return new ReadableStream({
    async pull(controller) {
      const { done, value } = await chunks.next();
      if (done) controller.close();
      else controller.enqueue(value);
    },
    // The program at the other end may still be writing its padding, and would die of a closed pipe.
    async cancel() {
      while (!(await chunks.next()).done);
    },
  });
}

async function sourceOf(file: string | undefined): Promise<ArchiveSource> {
  if (file && isUrl(file)) {
    warnOfProxy(file);
    return file;
  }
  const descriptor = file ? await openFile(file, 'r') : 0;
  const stats = fstatSync(descriptor);
  // A terminal, or /dev/null.
  if (!file && stats.isCharacterDevice()) throw new Error('Give the archive with -f, or through a pipe.');
  if (stats.isDirectory()) throw new Error(`${file ?? 'Standard input'} is a folder, not an archive.`);
  if (!stats.isFile()) return streamOf(file ? createReadStream(file, { fd: descriptor }) : process.stdin);
  return new FilePart(descriptor, basename(file ?? ''), stats.mtimeMs, 0, stats.size) as unknown as Blob;
}

/** The disk is the limit here. */
const UNLIMITED = { maxEntries: Infinity, maxEntrySize: Infinity, maxTotalSize: Infinity };

export async function* entriesOf(
  file: string | undefined,
  { encoding, headers }: Arguments,
): AsyncGenerator<ArchiveEntry> {
  const formats = [zip, bzip2, xz, lzma, zstd];
  yield* entries(await sourceOf(file), { formats, encoding, fetchOptions: { headers }, ...UNLIMITED });
}

const plain = (name: string): string => name.replace(/^(\.?\/)+|\/+$/g, '');

/** The entries that the command line names, or all of them, without the folders that `--strip` drops. */
export async function* chosen(args: Arguments): AsyncGenerator<ArchiveEntry> {
  const { file, operands, strip } = args;
  const wanted = new Set((await namesOf(operands)).map(({ text }) => plain(text).replace(/^\.$/, '')));
  const unseen = new Set(wanted);
  const stripped = (path: string): string => path.split('/').filter(Boolean).slice(strip).join('/');
  for await (const entry of entriesOf(file, args)) {
    if (operands.length) {
      const segments = plain(entry.name).split('/');
      const matches = ['', ...segments]
        .map((_, count) => segments.slice(0, count).join('/'))
        .filter((path) => wanted.has(path));
      if (!matches.length) continue;
      for (const path of matches) unseen.delete(path);
    }
    const { name, type, linkname } = entry;
    if (!strip) yield entry;
    else if (stripped(name))
      yield { ...entry, name: stripped(name), linkname: type === 'link' ? stripped(linkname) : linkname };
  }
  if (unseen.size) throw new Error(`Not in the archive: ${[...unseen].join(', ')}`);
}
