// Runs in the page: the least code that keeps downloads as tarhaul does. It makes no archive and checks nothing, so
// its time is the browser's own.
import { discarded } from '../../dist/platform/collector.js';

const MiB = 2 ** 20;

/** Reads the URLs in turn into two buffers, and has one stored while the other fills. `store` gives its buffer back. */
async function pump(inputs, size, store) {
  let buffer = new ArrayBuffer(size);
  let stored = new ArrayBuffer(size);
  let used = 0;
  const flush = async () => {
    [buffer, stored, used] = [await stored, store(new Uint8Array(buffer, 0, used)), 0];
  };
  for (const url of inputs) {
    const reader = (await fetch(url, { cache: 'no-store' })).body.getReader({ mode: 'byob' });
    for (let done = false; !done; ) {
      const next = await reader.read(new Uint8Array(buffer, used));
      [done, buffer] = [next.done, next.value.buffer];
      used += next.value.length;
      if (used === size) await flush();
    }
  }
  await flush();
  await stored;
}

const settled = (request, event = 'success') =>
  new Promise((resolve, reject) => {
    request.addEventListener(event, () => resolve(request.result));
    request.onerror = request.onabort = () => reject(request.error);
  });

/** Four Blobs of 4 MiB in each transaction. The collector is prompted as tarhaul does it: Chromium stalls otherwise. */
export async function bareIndexedDb({ inputs }) {
  const opening = indexedDB.open('bare');
  opening.onupgradeneeded = () => opening.result.createObjectStore('blobs', { autoIncrement: true });
  const database = await settled(opening);
  const blobs = () => database.transaction('blobs', 'readwrite', { durability: 'relaxed' }).objectStore('blobs');
  await pump(inputs, 16 * MiB, async (bytes) => {
    const store = blobs();
    for (let at = 0; at < bytes.length; at += 4 * MiB) store.add(new Blob([bytes.subarray(at, at + 4 * MiB)]));
    await settled(store.transaction, 'complete');
    discarded(bytes.length);
    return bytes.buffer;
  });
  const blob = new Blob(await settled(blobs().getAll()));
  await settled(blobs().clear());
  return blob;
}

async function writeInWorker() {
  const file = (async () => {
    const root = await navigator.storage.getDirectory();
    await root.removeEntry('bare').catch(() => {});
    return (await root.getFileHandle('bare', { create: true })).createSyncAccessHandle();
  })();
  self.onmessage = async ({ data }) => {
    if (data.length) (await file).write(data);
    else (await file).close();
    postMessage(data.buffer, [data.buffer]);
  };
}

/** One file, through one handle. */
export async function bareOpfs({ inputs }) {
  const worker = new Worker(URL.createObjectURL(new Blob([`(${writeInWorker})()`])));
  const write = (bytes) =>
    new Promise((resolve) => {
      worker.onmessage = ({ data }) => resolve(data);
      worker.postMessage(bytes, [bytes.buffer]);
    });
  await pump(inputs, 8 * MiB, async (bytes) => (bytes.length ? write(bytes) : bytes.buffer));
  await write(new Uint8Array());
  return (await (await navigator.storage.getDirectory()).getFileHandle('bare')).getFile();
}

/** Each response piped into a file of its own. */
export async function bareFolder({ inputs, ahead }, folder) {
  const queue = inputs.values();
  const lane = async () => {
    for (const url of queue) {
      const { body } = await fetch(url, { cache: 'no-store' });
      const file = await folder.getFileHandle(url.split('/').at(-1), { create: true });
      await body.pipeTo(await file.createWritable());
    }
  };
  await Promise.all(Array.from({ length: ahead }, lane));
}

/** Small files, 64 at once, to a Blob that has been read from: until then the browser has not taken its bytes over. */
export async function bareBlob({ inputs }) {
  const queue = inputs.entries();
  const parts = [];
  const lane = async () => {
    for (const [index, url] of queue) parts[index] = await (await fetch(url, { cache: 'no-store' })).arrayBuffer();
  };
  await Promise.all(Array.from({ length: 64 }, lane));
  const blob = new Blob(parts);
  await blob.slice(-1).arrayBuffer();
  return blob;
}
