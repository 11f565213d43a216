// An encrypted drive for the manual's recipe: a paged list of AES-GCM blocks under URLs that expire.
import { createCipheriv, randomBytes } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { transformSync } from 'esbuild';
import { KEY } from './ciphers.js';
import { contentChunks } from './content.js';
import { sendFile } from './server.js';

const PAGE_SIZE = 100;

const section = readFileSync('docs/recipes.md', 'utf8').split('\n## An encrypted drive\n')[1].split('\n## ')[0];
const [pageCode, workerCode] = [...section.matchAll(/^```\w+\n(.*?)^```/gms)].map(([, code]) => code);

function seal(id, size, count, index) {
  const startOf = (at) => Math.floor((at * size) / count);
  const iv = randomBytes(12);
  const cipher = createCipheriv('aes-256-gcm', KEY, iv).setAAD(Buffer.from(`${id}/${index}`));
  const sealed = [...contentChunks(id, startOf(index), startOf(index + 1))].map((chunk) => cipher.update(chunk));
  return Buffer.concat([iv, ...sealed, cipher.final(), cipher.getAuthTag()]);
}

/**
 * Serves `content('film', size)`. A URL is good until `expire()` is called.
 * @param fault Gets a block's number and how often it has been asked for, and may give options as `server.file` takes.
 */
export function serveDrive(server, { size, count, latency = 0, fault = () => {}, beforePage = () => sleep(latency) }) {
  const id = 'film';
  const blocks = Array.from({ length: count }, (_, index) => seal(id, size, count, index));
  const asked = blocks.map(() => 0);
  let epoch = 0;
  server.route('/drive-worker.js', (_, response) =>
    response.writeHead(200, { 'content-type': 'text/javascript' }).end(workerCode),
  );
  server.route(`/api/files/${id}/blocks`, async ({ url }, response) => {
    const from = Number(new URL(url, server.url).searchParams.get('from'));
    const length = Math.max(0, Math.min(PAGE_SIZE, count - from));
    await beforePage(from);
    response.end(JSON.stringify(Array.from({ length }, (_, offset) => `/blocks/${from + offset}?token=${epoch}`)));
  });
  server.route('/blocks/*', async (request, response) => {
    const [index, token] = request.url.match(/\d+/g).map(Number);
    const { status = token === epoch ? undefined : 403, ...options } = fault(index, asked[index]++) ?? {};
    if (latency) await sleep(latency);
    if (status) return response.writeHead(status).end();
    return sendFile(request, response, { seed: index, bytes: blocks[index], size: blocks[index].length, ...options });
  });
  /** The numbers of the blocks of which bytes have been sent, once for each request. */
  const sent = () =>
    server.log.filter(({ path, sent }) => sent && path.startsWith('/blocks/')).map(({ path }) => +path.slice(8));
  return { file: { id, name: 'film.mp4', size }, blocks, sent, expire: () => epoch++ };
}

/** Gives the page the recipe's exports as `drive`, and a `worker` that holds the key. */
export const lendDrive = (tab, key = KEY) =>
  tab.run(
    ([code, key]) => {
      const module = {};
      new Function('module', 'require', code)(module, () => globalThis);
      Object.assign(globalThis, { drive: module.exports, worker: module.exports.openVault(Uint8Array.from(key)) });
    },
    [transformSync(pageCode, { loader: 'ts', format: 'cjs' }).code, [...key]],
  );
