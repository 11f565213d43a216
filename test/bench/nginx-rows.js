// The rows that fetch from nginx: at the far end of a wire, and on loopback for very many files.
import assert from 'node:assert/strict';
import { createReadStream } from 'node:fs';
import { assertContent, ctrChunks, lendRecipes } from '../support/ciphers.js';
import { MiB } from '../support/content.js';
import { verifyBlob } from '../support/large.js';
import { aria2 } from './aria2.js';
import { nginxSite } from './nginx.js';
import { printSmallFiles, printWire } from './nginx-report.js';
import { farEnd, PATHS, watchWire } from './wire.js';

const SMALL = 2000;
const times = (count, size) => Array.from({ length: count }, () => size);
const named = (sizes) => sizes.map((size, index) => [`f${index}`, Math.ceil(size)]);
const tarSize = (files) => files.reduce((sum, [, size]) => sum + 512 + Math.ceil(size / 512) * 512, 1024);

/** MiB in a row, so that its fastest contender takes about ten seconds. */
const TOTALS = {
  home: { h1: 96, h2: 96 },
  far: { h1: 128, h2: 40 },
  cdn: { h1: 128, h2: 128 },
  mobile: { h1: 16, h2: 6 },
};

/** Four videos, each in the middle of 15 small files. The 30 photos are a fifth of the bytes. */
const album = (total) =>
  times(4, total / 5).flatMap((video, group) =>
    times(15)
      .map((_, index) => ((group + index) % 2 ? total / 150 : SMALL))
      .toSpliced(7, 0, video),
  );

const WORK = {
  one: ['One file', (total) => [total]],
  eight: ['Eight files', (total) => times(8, total / 8)],
  album: ['An album of 4 large files among 60 small ones', album],
};

const LIKE_FETCH = { rival: 'fetch', ms: 1.05, bytes: 1.02 };
const LIKE_ARIA2 = { rival: 'aria2', ms: 1.15, bytes: 1.05 };
const NO_SLOWER = { rival: 'fetch', ms: 1 };

/** The most that tarhaul may take, in multiples of a rival's time and bytes. */
const TARGETS = {
  home: { h1: LIKE_FETCH, h2: LIKE_FETCH },
  far: { h1: LIKE_ARIA2, h2: LIKE_FETCH },
  cdn: { h1: NO_SLOWER, h2: NO_SLOWER },
  mobile: { h1: LIKE_ARIA2 },
};

/** Of all paths, protocols and kinds of work, the ones that run unless others are named. */
export const MAIN_WIRE_ROWS = [
  'home-h1-one',
  'home-h2-one',
  'home-h2-eight',
  'far-h1-one',
  'far-h1-album',
  'far-h2-one',
  'cdn-h1-one',
  'mobile-h1-one',
];

/** Serves `files`, and adds to each run what nginx and the wire saw of it. */
export async function served(files, { onWire, certificate, chunks }) {
  const site = await nginxSite(files, { ...(onWire && farEnd()), certificate, chunks });
  return {
    trust: site.address,
    files,
    remove: site.remove,
    async around(run) {
      const { urls, stop } = await site.start();
      const crossed = onWire ? watchWire() : undefined;
      const result = await run({ inputs: urls, ahead: 6 });
      const bytes = await crossed?.();
      const log = await stop();
      assert.deepEqual([...new Set(log.map(({ protocol }) => protocol))], [certificate ? 'HTTP/2.0' : 'HTTP/1.1']);
      return { ...result, bytes, log, requests: log.length };
    },
  };
}

/** A stream's bytes are discarded as it is timed, and a second run would double the row's time: its length must do. */
const verifyArchive = (server, files) => async (tab, result) => {
  assert.equal(result.size, tarSize(files));
  if (await tab.run(() => archive instanceof Blob)) await verifyBlob(tab, server, files);
};

function wireRow(path, protocol, work) {
  const [title, sizes] = WORK[work];
  const http2 = protocol === 'h2';
  return {
    title: `${title}, ${PATHS[path].title}, ${http2 ? 'HTTP/2' : 'HTTP/1.1'}`,
    path: PATHS[path],
    kind: 'network',
    ours: ['blob', 'stream'],
    rivals: http2 ? ['fetch'] : ['fetch', 'aria2'],
    onRequest: ['client-zip', 'modern-tar'],
    target: TARGETS[path][protocol],
    print: printWire,
    async prepare(server, { certificate, scale }) {
      const files = named(sizes(TOTALS[path][protocol] * MiB * scale));
      return {
        ...(await served(files, { onWire: true, certificate: http2 && certificate })),
        outside: { aria2: ({ inputs }) => aria2(inputs, files) },
        verify: verifyArchive(server, files),
      };
    },
  };
}

const decryptRow = (kind, output) => ({
  title: `One file in AES-CTR, far, HTTP/1.1, decrypted to a ${output}`,
  path: PATHS.far,
  kind,
  rivals: ['plain download'],
  print: printWire,
  async prepare(_, { scale }) {
    const files = named([TOTALS.far.h1 * MiB * scale]);
    const [[name, size]] = files;
    return {
      ...(await served(files, { onWire: true, chunks: ctrChunks })),
      setUp: lendRecipes,
      async verify(tab, result) {
        assert.equal(result.size, size);
        const path = await tab.run(() => archive instanceof Blob && upload(archive));
        if (path) await assertContent(createReadStream(path), name, size);
      },
    };
  },
});

const smallFilesRow = (count) => ({
  title: 'Files of 2 kB, HTTP/2 from nginx on loopback, to a Blob with a resumeKey',
  kind: 'resumable',
  ours: ['blob'],
  rivals: ['fetch'],
  onRequest: ['floor'],
  // In a used browser, a run would pay for the removal of the last one's records, and grow into its memory.
  newBrowser: true,
  print: printSmallFiles,
  async prepare(server, { certificate, scale }) {
    const files = named(times(Math.ceil(count * scale), SMALL));
    return { ...(await served(files, { certificate })), verify: verifyArchive(server, files) };
  },
});

const WIRE_ROWS = Object.keys(PATHS).flatMap((path) =>
  ['h1', 'h2'].flatMap((protocol) =>
    Object.keys(WORK).map((work) => {
      const name = `${path}-${protocol}-${work}`;
      return [name, { ...wireRow(path, protocol, work), optional: !MAIN_WIRE_ROWS.includes(name) }];
    }),
  ),
);

export const NGINX_ROWS = {
  ...Object.fromEntries(WIRE_ROWS),
  'decrypt-blob': decryptRow('decryptToBlob', 'Blob'),
  'decrypt-stream': decryptRow('decryptToStream', 'stream'),
  'small-5000': smallFilesRow(5000),
  'small-50000': {
    ...smallFilesRow(50_000),
    tenTimes: 'small-5000',
    target: { tenth: 1.1, fetch: 1.15, memory: 200 },
  },
};
