// Runs in the page: every library's way to do each kind of work, as its own docs advise.
import { BlobReader, BlobWriter, ZipWriter } from '@zip.js/zip.js';
import { downloadZip } from 'client-zip';
import JSZip from 'jszip';
import { createTarDecoder, createTarPacker, unpackTar } from 'modern-tar';
import { createTar, parseTar } from 'nanotar';
import { bundle, download } from 'tarhaul';
import { entries } from 'tarhaul/read';
import { bareBlob, bareFolder, bareIndexedDb, bareOpfs } from './bare.js';
import { readZip } from './zip-readers.js';

/** The peers are spared the HTTP cache, as tarhaul is. */
const get = (url) => fetch(url, { cache: 'no-store' });

/** Files as they are, and URLs fetched in order with `ahead` requests under way: the peers leave that to the app. */
async function* opened({ inputs, ahead }) {
  const open = async (input) => {
    if (input instanceof File)
      return { name: input.webkitRelativePath, size: input.size, source: input, stream: () => input.stream() };
    const response = await get(input);
    return {
      name: input.split('/').at(-1),
      size: +response.headers.get('content-length'),
      source: response,
      stream: () => response.body,
    };
  };
  const pending = [];
  for (const input of inputs) {
    pending.push(open(input));
    if (pending.length >= ahead) yield pending.shift();
  }
  yield* pending;
}

async function drain(stream) {
  const reader = stream.getReader();
  let size = 0;
  for (let next = await reader.read(); !next.done; next = await reader.read()) size += next.value.length;
  return size;
}

function clientZip(work) {
  async function* files() {
    for await (const { name, source } of opened(work)) yield { name, input: source };
  }
  return downloadZip(files());
}

function modernTar(work) {
  const { readable, controller } = createTarPacker();
  (async () => {
    for await (const { name, size, stream } of opened(work)) await stream().pipeTo(controller.add({ name, size }));
    controller.finalize();
  })();
  return readable;
}

async function zipJs(work, target) {
  const writer = new ZipWriter(target, { level: 0 });
  for await (const { name, source, stream } of opened(work))
    await writer.add(name, source instanceof File ? new BlobReader(source) : stream());
  return writer.close();
}

async function jsZip(work) {
  const archive = new JSZip();
  for await (const { name, source } of opened(work))
    archive.file(name, source instanceof File ? source : source.arrayBuffer());
  return archive;
}

async function nanotar(work) {
  const files = [];
  for await (const { name, source } of opened(work)) files.push({ name, data: await source.arrayBuffer() });
  return new Blob([createTar(files)]);
}

/** A bare fetch of `count` files at a time that discards its bytes. */
async function fetchAll({ inputs }, count) {
  const queue = inputs.values();
  const lane = async () => {
    for (const url of queue) await drain((await get(url)).body);
  };
  await Promise.all(Array.from({ length: count }, lane));
}

const floor = (work) => fetchAll(work, 64);
const plainFetch = (work) => fetchAll(work, 6);

const toBlob = {
  tarhaul: ({ inputs }) => bundle(inputs).blob(),
  'tarhaul-opfs': ({ inputs }) => bundle(inputs, { storage: 'opfs' }).blob(),
  floor,
  'bare Blob': bareBlob,
  'bare IndexedDB': bareIndexedDb,
  'bare OPFS': bareOpfs,
  'client-zip': (work) => clientZip(work).blob(),
  'modern-tar': (work) => new Response(modernTar(work)).blob(),
  'zip.js': (work) => zipJs(work, new BlobWriter()),
  JSZip: async (work) => (await jsZip(work)).generateAsync({ type: 'blob' }),
  nanotar,
};

const thenRead = (make) => async (work) => {
  const blob = await make(work);
  await drain(blob.stream());
  return blob;
};

const sizeOfAll = (list) => list.reduce((sum, { data }) => sum + (data?.length ?? 0), 0);

/** The recipe's AES-CTR beside the same download with no transform. */
const decrypting = (output) => ({
  tarhaul: ({ inputs: [src] }) => output(download({ src, pipeThrough: globalThis.ctr })),
  'plain download': ({ inputs: [src] }) => output(download(src)),
});

/** The same blocks and the same decryption as the recipe for a drive has, by ten plain fetches side by side. */
async function tenFetches({ file, count }) {
  const pages = [];
  const urlOf = async (index) => {
    const first = index - (index % 100);
    pages[first] ??= get(`/api/files/${file.id}/blocks?from=${first}`).then((response) => response.json());
    return (await pages[first])[index - first];
  };
  let next = 0;
  let size = 0;
  const lane = async () => {
    for (let index = next++; index < count; index = next++) {
      const { body } = await get(await urlOf(index));
      const length = await drain(body.pipeThrough(drive.decryptIn(worker, `${file.id}/${index}`)));
      size += length;
    }
  };
  await Promise.all(Array.from({ length: 10 }, lane));
  return size;
}

const fromDrive = (options) => (work) => drain(download(drive.entryOf(work.file, worker), options).stream());

/** Resolves once a job that has all but its last input stored asks for that one. */
const untilNewRequest = (output) => (work) =>
  new Promise((resolve, reject) => {
    const fetch = (url) =>
      new Promise(() => (url === work.last ? resolve(0) : reject(new Error(`It asks for ${url}`))));
    const job = bundle([...work.inputs, work.last], { format: 'zip', resumeKey: 'bench', revalidate: false, fetch });
    output(job).catch(reject);
  });

/** The row empties it between runs. */
const outFolder = async () => (await navigator.storage.getDirectory()).getDirectoryHandle('out', { create: true });

/** By kind of work, then by library. Each gives a Blob or a count of bytes. */
export const KINDS = {
  blob: toBlob,
  blobThenRead: Object.fromEntries(Object.entries(toBlob).map(([name, make]) => [name, thenRead(make)])),
  data: {
    tarhaul({ inputs, body }) {
      const data = Uint8Array.from(body);
      return bundle(inputs.map((name) => ({ name, data }))).blob();
    },
  },
  stream: {
    tarhaul: ({ inputs }) => drain(bundle(inputs).stream()),
    floor,
    'client-zip': (work) => drain(clientZip(work).body),
    'modern-tar': (work) => drain(modernTar(work)),
    'zip.js': async (work) => {
      const { readable, writable } = new TransformStream();
      return (await Promise.all([drain(readable), zipJs(work, writable)]))[0];
    },
  },
  saveFolder: {
    tarhaul: async ({ inputs }) => bundle(inputs).saveFolder(await outFolder()),
    'bare folder': async (work) => bareFolder(work, await outFolder()),
  },
  network: {
    blob: toBlob.tarhaul,
    stream: ({ inputs }) => drain(bundle(inputs).stream()),
    fetch: plainFetch,
    'client-zip': toBlob['client-zip'],
    'modern-tar': toBlob['modern-tar'],
  },
  resumable: {
    blob: ({ inputs }) => bundle(inputs, { resumeKey: 'bench' }).blob(),
    fetch: plainFetch,
    floor,
  },
  resume: {
    tarhaul: untilNewRequest((job) => drain(job.stream())),
    'tarhaul, to a Blob': untilNewRequest((job) => job.blob()),
    'the first run': (work) => storeAll(work),
  },
  blocks: { tarhaul: fromDrive(), 'with a resumeKey': fromDrive({ resumeKey: 'bench' }), 'ten fetches': tenFetches },
  decryptToBlob: decrypting((job) => job.blob()),
  decryptToStream: decrypting((job) => drain(job.stream())),
  gzip: {
    tarhaul: ({ inputs }) => new Response(bundle(inputs, { gzip: true }).stream()).blob(),
    'modern-tar': (work) => new Response(modernTar(work).pipeThrough(new CompressionStream('gzip'))).blob(),
  },
  hash: {
    tarhaul: ({ inputs: [src], hashes }) => drain(bundle([{ src, integrity: hashes.sha256 }]).stream()),
    md5: ({ inputs: [src], hashes }) => drain(bundle([{ src, integrity: hashes.md5 }]).stream()),
    'no hash': ({ inputs }) => drain(bundle(inputs).stream()),
  },
  deflate: {
    tarhaul: ({ inputs }) => bundle(inputs, { format: 'zip', deflate: true }).blob(),
    // Entries are added side by side, which lets it use its workers.
    async 'zip.js'({ inputs }) {
      const writer = new ZipWriter(new BlobWriter());
      await Promise.all(inputs.map((file) => writer.add(file.webkitRelativePath, new BlobReader(file))));
      return writer.close();
    },
  },
  readBytes: {
    async tarhaul({ bytes }) {
      let size = 0;
      for await (const entry of entries(bytes)) size += (await entry.bytes()).length;
      return size;
    },
    'modern-tar': async ({ bytes }) => sizeOfAll(await unpackTar(bytes)),
    // Only so does it check the headers' checksums.
    'modern-tar strict': async ({ bytes }) => sizeOfAll(await unpackTar(bytes, { strict: true })),
    nanotar: async ({ bytes }) => sizeOfAll(parseTar(bytes)),
  },
  readZip,
  readStream: {
    async tarhaul({ inputs: [url] }) {
      let size = 0;
      for await (const entry of entries((await get(url)).body)) size += await drain(entry.stream());
      return size;
    },
    floor,
    async 'modern-tar'({ inputs: [url] }) {
      let size = 0;
      for await (const { body } of (await get(url)).body.pipeThrough(createTarDecoder())) size += await drain(body);
      return size;
    },
    nanotar: async ({ inputs: [url] }) => sizeOfAll(parseTar(await (await get(url)).arrayBuffer())),
  },
};

/** Times one library on the page's `work`. A Blob that it makes is left in `archive`. */
export async function time(kind, library) {
  let longestTask = 0;
  const note = (tasks) => {
    for (const { duration } of tasks) longestTask = Math.max(longestTask, duration);
  };
  const observer = new PerformanceObserver((list) => note(list.getEntries()));
  observer.observe({ type: 'longtask' });
  await sleep(0);
  const began = Date.now();
  const start = performance.now();
  const result = await KINDS[kind][library](globalThis.work);
  const ms = performance.now() - start;
  await sleep(0);
  note(observer.takeRecords());
  globalThis.archive = result;
  return { began, ms, longestTask, size: result?.size ?? result };
}
