// The benchmark's rows. `prepare` sets one up on a server, and gives what the page works on and how to check the result.
import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { createReadStream, readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { content, KiB, MiB } from '../support/content.js';
import { lendDrive, serveDrive } from '../support/drive.js';
import { makeFolder } from '../support/folder.js';
import { assertWhole, GNU_TAR, run, scratch } from '../support/judge.js';
import { verifyBlob } from '../support/large.js';
import { sendFile } from '../support/server.js';
import { NGINX_ROWS } from './nginx-rows.js';
import { PAGE_ROWS } from './page-rows.js';
import { ZIP_READING_ROWS } from './zip-reading-rows.js';

const PEERS = ['client-zip', 'modern-tar', 'zip.js', 'JSZip', 'nanotar'];
const numbered = (count, size) => Array.from({ length: count }, (_, index) => [`f${index}`, size]);
const contents = (files) => Object.fromEntries(files.map(([name, size]) => [name, content(name, size)]));

const urls = (count, size, latency) => (server) => {
  const files = numbered(count, size);
  server.route('/f/*', async (request, response) => {
    const seed = request.url.slice('/f/'.length);
    if (latency) await sleep(latency);
    if (size > MiB) return sendFile(request, response, { seed, size });
    response.writeHead(200, { 'content-length': size }).end(content(seed, size));
  });
  return {
    work: { inputs: files.map(([name]) => `/f/${name}`), ahead: size > MiB ? 1 : 64 },
    async verify(tab, result) {
      // A stream's bytes are discarded as it is timed, so the same job is run once more to be looked at.
      await tab.run(async () => {
        if (!(archive instanceof Blob)) globalThis.archive = await new Response(bundle(work.inputs).stream()).blob();
      });
      assert.equal(result.size, count * (512 + size) + 1024);
      await verifyBlob(tab, server, files);
    },
  };
};

const intoFolder = (count, size) => (server) => ({
  work: urls(count, size)(server).work,
  setUp: (tab) =>
    tab.run(async () =>
      (await navigator.storage.getDirectory()).removeEntry('out', { recursive: true }).catch(() => {}),
    ),
  async verify(tab) {
    await tab.run(async (count) => {
      const folder = await (await navigator.storage.getDirectory()).getDirectoryHandle('out');
      const files = Array.from({ length: count }, async (_, index) =>
        (await folder.getFileHandle(`f${index}`)).getFile(),
      );
      globalThis.archive = await bundle(await Promise.all(files)).blob();
    }, count);
    await verifyBlob(tab, server, numbered(count, size));
  },
});

/** Chromium takes milliseconds for each real request, which would hide how our own share grows. */
const inPage = (count) => (server) => {
  const files = numbered(count, KiB);
  return {
    work: { inputs: files.map(([name]) => name), body: [...content('same', KiB)] },
    verify: (tab) =>
      verifyBlob(
        tab,
        server,
        files.map((file) => [...file, 'same']),
      ),
  };
};

const picked =
  (makeFiles, judge = 'GNU tar') =>
  () => {
    const files = makeFiles();
    const expected = Object.fromEntries(Object.entries(files).map(([name, data]) => [`picked/${name}`, data]));
    return {
      folder: makeFolder(files),
      work: { ahead: 1 },
      verify: async (tab) => assertWhole(await tab.run(() => upload(archive)), expected, [judge]),
    };
  };

const tarOf = (count, size, inMemory) => (server) => {
  const path = join(scratch(), 'archive.tar');
  run(GNU_TAR, ['-cf', path, 'picked'], { cwd: join(makeFolder(contents(numbered(count, size))), '..') });
  server.route('/archive.tar', (_, response) =>
    createReadStream(path, { highWaterMark: MiB }).pipe(
      response.writeHead(200, { 'content-length': statSync(path).size }),
    ),
  );
  return {
    work: { inputs: ['/archive.tar'], inMemory },
    verify: (_, result) => assert.equal(result.size, count * size),
  };
};

/** The source files of the installed packages, repeated if they are too few, and joined into files of 4 MiB. */
function sourceText(count) {
  const paths = readdirSync('node_modules', { recursive: true }).filter((path) => /(?<!\.min)\.(js|ts)$/.test(path));
  const texts = paths
    .sort()
    .map((path) => join('node_modules', path))
    .filter((path) => statSync(path).isFile());
  const text = Buffer.alloc(count * 4 * MiB, Buffer.concat(texts.map((path) => readFileSync(path))));
  return Object.fromEntries(
    numbered(count).map(([name], index) => [name, text.subarray(index * 4 * MiB, (index + 1) * 4 * MiB)]),
  );
}

const hashed = (size) => (server) => {
  const { work, verify } = urls(1, size)(server);
  const digest = (name) => [name, `${name}-${createHash(name).update(content('f0', size)).digest('hex')}`];
  return { work: { ...work, hashes: Object.fromEntries(['sha256', 'md5'].map(digest)) }, verify };
};

const encryptedBlocks = (count, size, latency) => (server) => ({
  work: { file: serveDrive(server, { size, count, latency }).file, count },
  setUp: (tab) => lendDrive(tab),
  verify: (_, result) => assert.equal(result.size, size),
});

/** Runs in the page. The last input never comes, so that the others stay stored. */
function defineStoreAll() {
  globalThis.storeAll = async ({ inputs, last }) => {
    const job = bundle([...inputs, last], { format: 'zip', resumeKey: 'bench' });
    const ended = failure(job.blob());
    await until(() => job.progress.files === inputs.length);
    job.stop();
    await ended;
    return job.progress.bytes;
  };
}

const storedFiles = (count, size) => (server) => {
  const work = { ...urls(count, size)(server).work, last: server.route('/last', () => {}) };
  async function setUp(tab, contender) {
    await tab.run(() => until(() => clearStorage().then(async () => !(await storedJobs()).length)));
    await tab.run(defineStoreAll);
    if (contender === 'the first run') return;
    await tab.run((work) => storeAll(work), work);
    await tab.reload();
  }
  // The contender itself fails on any other request.
  return { work, setUp, verify() {} };
};

/** Noise stands for the photos. */
function photosAndText() {
  const text = Buffer.concat(Object.values(sourceText(8)));
  const size = text.length / 128;
  const texts = numbered(128).map(([name], index) => [`${name}.txt`, text.subarray(index * size, (index + 1) * size)]);
  return { ...contents(numbered(64, 3 * MiB)), ...Object.fromEntries(texts) };
}

export const ROWS = {
  ...NGINX_ROWS,
  ...PAGE_ROWS,
  blob: {
    title: '8 × 128 MiB of URLs to a Blob',
    kind: 'blob',
    rivals: ['tarhaul-opfs', 'floor', 'bare IndexedDB', 'bare OPFS', ...PEERS],
    prepare: urls(8, 128 * MiB),
  },
  stream: {
    title: '8 × 128 MiB of URLs to a stream',
    kind: 'stream',
    rivals: ['floor', ...PEERS.slice(0, 3)],
    prepare: urls(8, 128 * MiB),
  },
  'save-large': {
    title: '8 × 128 MiB of URLs into a folder',
    kind: 'saveFolder',
    rivals: ['bare folder'],
    prepare: intoFolder(8, 128 * MiB),
  },
  'save-small': {
    title: '2,000 × 16 KiB of URLs into a folder, HTTP/2',
    kind: 'saveFolder',
    http2: true,
    rivals: ['bare folder'],
    prepare: intoFolder(2000, 16 * KiB),
  },
  latency: {
    title: '500 × 16 KiB, HTTP/2, 40 ms, to a Blob',
    kind: 'blob',
    http2: true,
    rivals: ['floor', 'bare Blob', ...PEERS],
    prepare: urls(500, 16 * KiB, 40),
  },
  ...Object.fromEntries(
    [false, true].map((http2) => [
      http2 ? 'blocks-h2' : 'blocks-h1',
      {
        title: `2 GiB in 2,000 encrypted blocks, HTTP/${http2 ? 2 : 1.1}, 40 ms, to a stream`,
        kind: 'blocks',
        http2,
        rivals: ['ten fetches'],
        onRequest: ['with a resumeKey'],
        prepare: encryptedBlocks(2000, 2048 * MiB, 40),
      },
    ]),
  ),
  resume: {
    title: 'Until the first new request, with 1 GiB in 2,000 files stored, to a zip',
    kind: 'resume',
    rivals: ['tarhaul, to a Blob', 'the first run'],
    prepare: storedFiles(2000, 525 * KiB),
  },
  many: {
    title: '10,000 × 1 KiB, HTTP/2, to a Blob',
    kind: 'blob',
    http2: true,
    rivals: ['floor'],
    prepare: urls(10_000, KiB),
  },
  'folder-small': {
    title: 'A folder of 5,000 × 4 KiB to a Blob, then read',
    kind: 'blobThenRead',
    rivals: PEERS,
    prepare: picked(() => contents(numbered(5000, 4 * KiB))),
  },
  'folder-large': {
    title: 'A folder of 8 × 128 MiB to a Blob, then read',
    kind: 'blobThenRead',
    rivals: PEERS,
    prepare: picked(() => contents(numbered(8, 128 * MiB))),
  },
  'gzip-noise': {
    title: 'Gzip of 128 MiB that will not compress',
    kind: 'gzip',
    rivals: ['modern-tar'],
    prepare: picked(() => contents(numbered(32, 4 * MiB))),
  },
  'gzip-text': {
    title: 'Gzip of 128 MiB of source text',
    kind: 'gzip',
    rivals: ['modern-tar'],
    prepare: picked(() => sourceText(32)),
  },
  hash: {
    title: '512 MiB to a stream, with SHA-256',
    kind: 'hash',
    rivals: ['md5', 'no hash'],
    prepare: hashed(512 * MiB),
  },
  'zip-deflate': {
    title: 'A deflated zip of 64 photos of 3 MiB and 32 MiB of text in 128 files',
    kind: 'deflate',
    rivals: ['zip.js'],
    prepare: picked(photosAndText, '7-Zip'),
  },
  'read-small': {
    title: 'Reading 10,000 × 1 KiB from a tar in memory',
    kind: 'readBytes',
    rivals: ['modern-tar', 'modern-tar strict', 'nanotar'],
    prepare: tarOf(10_000, KiB, true),
  },
  'read-large': {
    title: 'Reading 1 GiB from a tar stream',
    kind: 'readStream',
    rivals: ['floor', 'modern-tar', 'nanotar'],
    prepare: tarOf(8, 128 * MiB),
  },
  ...ZIP_READING_ROWS,
  'bytes-1': { title: '8 × 16 MiB of URLs to a Blob', kind: 'blob', rivals: [], prepare: urls(8, 16 * MiB) },
  'bytes-10': {
    title: '8 × 160 MiB of URLs to a Blob',
    kind: 'blob',
    rivals: [],
    tenTimes: 'bytes-1',
    prepare: urls(8, 160 * MiB),
  },
  'entries-1': {
    title: '10,000 × 1 KiB of data in the page, to a Blob',
    kind: 'data',
    rivals: [],
    prepare: inPage(10_000),
  },
  'entries-10': {
    title: '100,000 × 1 KiB of data in the page, to a Blob',
    kind: 'data',
    rivals: [],
    tenTimes: 'entries-1',
    prepare: inPage(100_000),
  },
};
