// Serves the demo and its sample files on this machine only.
import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import { basename, extname } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { sealedSample } from './encrypted-sample.js';
import { samples } from './samples.js';
import { sendSample } from './send.js';

const TYPES = {
  '.html': 'text/html',
  '.js': 'text/javascript',
  '.css': 'text/css',
  '.svg': 'image/svg+xml',
  '.json': 'application/json',
};
const HELPER = ['mitm.html', 'mitm.js', 'sw.js'];
const here = (name) => fileURLToPath(new URL(name, import.meta.url));

/** `pauseMs` is the wait after each piece of a sample. */
export async function startDemo(port, pauseMs) {
  const { outputFiles } = await build({
    entryPoints: [here('app.ts'), here('encrypted.ts')],
    bundle: true,
    splitting: true,
    format: 'esm',
    outdir: 'out',
    write: false,
  });
  const pages = new Map([
    ['/index.html', await readFile(here('index.html'))],
    ['/encrypted.html', await readFile(here('encrypted.html'))],
    ['/style.css', await readFile(here('style.css'))],
    ['/samples.json', JSON.stringify([...samples].map(([name, { length }]) => ({ name, size: length })))],
    ...(await Promise.all(
      HELPER.map(async (name) => [`/streamsaver/${name}`, await readFile(here(`../dist/streamsaver/${name}`))]),
    )),
    ...outputFiles.map(({ path, contents }) => [`/${basename(path)}`, contents]),
  ]);
  const files = new Map([...samples].map(([name, bytes]) => [`/samples/${encodeURIComponent(name)}`, bytes]));

  const server = createServer((request, response) => {
    const path = request.url.split('?')[0].replace(/^\/$/, '/index.html');
    if (path === '/encrypted.bin') return sendSample(request, response, sealedSample(), pauseMs);
    const body = pages.get(path) ?? files.get(path);
    if (!body) return response.writeHead(404).end('Not found');
    response.setHeader('content-type', TYPES[extname(path)] ?? 'application/octet-stream');
    if (pages.has(path)) return response.end(body);
    return sendSample(request, response, body, pauseMs);
  });
  await once(server.listen(port, '127.0.0.1'), 'listening');
  return { url: `http://127.0.0.1:${server.address().port}/`, close: () => server.close().closeAllConnections() };
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const { url } = await startDemo(Number(process.env.PORT ?? 5173)).catch((error) =>
    error.code === 'EADDRINUSE' ? startDemo(0) : Promise.reject(error),
  );
  console.log(`The demo runs at ${url}`);
}
