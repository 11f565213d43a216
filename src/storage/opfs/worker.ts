// The build bundles this file into a string, so that it needs no help from an app's bundler.
import type { Answer, Task } from './messages.js';

/** The DOM's types lack what only a worker has. */
interface WorkerFileHandle extends FileSystemFileHandle {
  createSyncAccessHandle(): Promise<{
    truncate(size: number): void;
    write(bytes: Uint8Array, options: { at: number }): number;
    flush(): void;
    close(): void;
  }>;
}

/** A worker serves one job. Every call on a handle is a round trip to the browser, so this one is kept. */
let folder: FileSystemDirectoryHandle | undefined;

async function folderAt(path: string[]): Promise<FileSystemDirectoryHandle> {
  let reached = await navigator.storage.getDirectory();
  for (const step of path) reached = await reached.getDirectoryHandle(step);
  return reached;
}

async function write({ path, name, chunks, durable }: Task): Promise<File> {
  folder ??= await folderAt(path);
  const handle = (await folder.getFileHandle(name, { create: true })) as WorkerFileHandle;
  const file = await handle.createSyncAccessHandle();
  try {
    // Asks for all the quota at once.
    if (chunks.length > 1) file.truncate(chunks.reduce((sum, { length }) => sum + length, 0));
    let at = 0;
    for (const chunk of chunks) {
      if (file.write(chunk, { at }) !== chunk.length)
        throw new DOMException('A write fell short.', 'QuotaExceededError');
      at += chunk.length;
    }
    if (durable) file.flush();
  } finally {
    file.close();
  }
  return handle.getFile();
}

self.onmessage = async ({ data }: MessageEvent<Task>) => {
  const buffer = data.chunks[0]?.buffer;
  const answer: Answer = { buffer };
  try {
    answer.file = await write(data);
  } catch (error) {
    const { name, message } = error as Error;
    answer.error = { name, message };
  }
  postMessage(answer, { transfer: buffer ? [buffer] : [] });
};
