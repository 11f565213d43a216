// The rows on a far network: another origin that exposes no headers, behind a shaped link.
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createReadStream, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { assertContent, ctrChunks, lendRecipes } from '../support/ciphers.js';
import { MiB } from '../support/content.js';
import { scratch } from '../support/judge.js';
import { verifyBlob } from '../support/large.js';
import { FAR, shapedLink } from '../support/link.js';
import { which } from '../support/programs.js';

const CONNECTIONS = 6;
const HEADERS = { 'access-control-allow-origin': '*', 'last-modified': 'Tue, 02 Jan 2024 03:04:05 GMT' };
const times = (count, size) => Array.from({ length: count }, () => size);

/** Each video stands in the middle of 15 small files. */
const ALBUM = times(4, 40 * MiB).flatMap((video, group) =>
  times(15)
    .map((_, index) => ((group + index) % 2 ? MiB : 2000))
    .toSpliced(7, 0, video),
);

const SETS = {
  one: ['1 × 192 MiB', [192 * MiB]],
  eight: ['8 × 24 MiB', times(8, 24 * MiB)],
  many: ['64 × 3 MiB', times(64, 3 * MiB)],
  album: ['4 × 40 MiB among 60 files of 2 kB and 1 MiB', ALBUM],
};

/** With six files at once and six connections for each, so it may have more than a browser's six. */
async function aria2(urls, files) {
  assert(which('aria2c'), 'This row needs aria2: sudo apt-get install aria2');
  const folder = scratch();
  const limits = [`-j${CONNECTIONS}`, `-x${CONNECTIONS}`, `-s${CONNECTIONS}`, '-k1M'];
  const start = performance.now();
  const child = spawn('aria2c', ['-q', '--no-conf', '--file-allocation=none', ...limits, '-Z', '-d', folder, ...urls]);
  assert.deepEqual(await once(child, 'exit'), [0, null]);
  const ms = performance.now() - start;
  for (const [name, size] of files) assert.equal(statSync(join(folder, name)).size, size);
  rmSync(folder, { recursive: true });
  return { ms };
}

const prepare = (sizes) => (server, other) => {
  const files = sizes.map((size, index) => [`f${index}`, size]);
  const send = shapedLink();
  other.route('/f/*', (request, response) => {
    const [seed, size] = files[request.url.slice('/f/f'.length)];
    return send(request, response, { seed, size, headers: HEADERS });
  });
  const inputs = files.map(([name]) => `${other.url}/f/${name}`);
  const total = sizes.reduce((sum, size) => sum + size);
  return {
    work: { inputs, ahead: CONNECTIONS },
    outside: { link: () => ({ ms: (1000 * total) / FAR.linkRate }), aria2: () => aria2(inputs, files) },
    async verify(tab) {
      // A stream's bytes are discarded as it is timed, so the same job is run once more to be looked at.
      await tab.run(async () => {
        if (!(archive instanceof Blob)) globalThis.archive = await new Response(bundle(work.inputs).stream()).blob();
      });
      await verifyBlob(tab, server, files);
    },
  };
};

function prepareEncrypted(_, other) {
  const [size] = SETS.one[1];
  const send = shapedLink();
  const src = other.route('/secret', (request, response) =>
    send(request, response, { seed: 'secret', size, headers: HEADERS, chunks: ctrChunks }),
  );
  return {
    work: { inputs: [src] },
    setUp: lendRecipes,
    async verify(tab) {
      const path = await tab.run(async () => {
        if (archive instanceof Blob) return upload(archive);
        return upload(await new Response(download({ src: work.inputs[0], pipeThrough: ctr }).stream()).blob());
      });
      await assertContent(createReadStream(path), 'secret', size);
    },
  };
}

const decryptRow = (kind, output) => ({
  title: `${SETS.one[0]} in AES-CTR, far, decrypted to a ${output}`,
  kind,
  rivals: ['plain download'],
  prepare: prepareEncrypted,
});

const ARCHIVE_ROWS = Object.fromEntries(
  Object.entries(SETS).flatMap(([name, [title, sizes]]) =>
    ['blob', 'stream'].map((kind) => [
      `far-${name}-${kind}`,
      {
        title: `${title}, far, to a ${kind === 'blob' ? 'Blob' : kind}`,
        kind,
        rivals: ['link', 'aria2', 'client-zip', 'modern-tar'],
        prepare: prepare(sizes),
      },
    ]),
  ),
);

export const FAR_ROWS = {
  ...ARCHIVE_ROWS,
  'far-decrypt-blob': decryptRow('decryptToBlob', 'Blob'),
  'far-decrypt-stream': decryptRow('decryptToStream', 'stream'),
};
