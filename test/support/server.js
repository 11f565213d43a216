import { once } from 'node:events';
import { createWriteStream, readdirSync, readFileSync, rmSync } from 'node:fs';
import { createServer } from 'node:http';
import { join, relative } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { build } from 'esbuild';
import { contentChunks, MiB } from './content.js';
import { scratch } from './scratch.js';
import { fileResponse } from './servers/responses.js';

const PAGE =
  '<!doctype html><meta charset="utf-8"><title>Test</title><script type="module" src="/lib/page.js"></script>';

let library;

/** The built package and the in-page helpers, bundled as an app would bundle them. */
function loadLibrary() {
  const options = { bundle: true, splitting: true, format: 'esm', write: false, outdir: 'lib' };
  library ??= build({ ...options, entryPoints: ['test/support/page.js'] }).then(
    ({ outputFiles }) => new Map(outputFiles.map(({ path, contents }) => [`/${relative('.', path)}`, contents])),
  );
  return library;
}

/**
 * Sends a generated file, or the part that a Range header asks for, with the faults that are named.
 * `cutAt` and `stallAt` are offsets in the file. `gate` is a promise that ends the stall.
 * `cutInside` is a `cutAt` that spares an answer which starts beyond it.
 * `linger` is the time before a cut, or a function to wait for. `modified` is Last-Modified.
 * `from` and `to` bend a range, `partStatus` mislabels it, and `ifRange: false` ignores If-Range.
 * `bytes` stands in for the generated content, and so does `chunks`, a function like `contentChunks`.
 */
export async function sendFile(request, response, options) {
  const { seed, size, etag = `"${encodeURIComponent(seed)}-${size}"`, modified, ranges, length } = options;
  const { stallAt = Infinity, gate, step = MiB, delay = 0, linger = 60, bytes, chunks = contentChunks } = options;
  const bend = { from: options.from, to: options.to, status: options.partStatus };
  // A careless server, so that a client which sends a weak ETag in If-Range is found out.
  const ifRange = options.ifRange === false ? 'ignored' : 'accepts weak';
  const file = { size, etag, modified, ranges, length, ifRange, bend };
  const { status, headers, start, end } = fileResponse(file, request.headers);
  response.writeHead(status, { ...headers, ...options.headers });
  if (status === 304 || status === 416) return response.end();
  const send = async (from, to) => {
    for (const chunk of bytes ? [bytes.subarray(from, to)] : chunks(seed, from, to, step)) {
      if (response.destroyed || response.record?.closed) return;
      await options.before?.(chunk.length);
      if (response.record) response.record.sent += chunk.length;
      await new Promise((resolve) => {
        response.once('close', resolve).write(chunk, () => resolve(response.off('close', resolve)));
      });
      if (delay) await sleep(delay);
    }
  };
  const { cutInside, cutAt = start < cutInside ? cutInside : Infinity } = options;
  const stop = Math.max(start, Math.min(end, cutAt, stallAt));
  if (stop < end) response.flushHeaders?.();
  await send(start, stop);
  if (stop < end && cutAt < stallAt) {
    // A browser drops the bytes that it has not yet handed over when the cut comes.
    await (typeof linger === 'function' ? linger() : sleep(linger));
    return options.reset ? response.socket?.resetAndDestroy() : response.destroy();
  }
  if (stop < end) await (gate ?? new Promise(() => {}));
  await send(stop, end);
  response.end();
}

const usedPorts = new Set();

/** The system gives a port out again. Its origin would still have the storage and service worker of an earlier test. */
export async function listenOnNewPort(server) {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address();
  // A stand-in without a socket chooses its own port.
  if (!server.listening || !usedPorts.has(port)) return usedPorts.add(port);
  await once(server.close(), 'close');
  return listenOnNewPort(server);
}

/** A real server on loopback, with routes that a test sets and a log of what it was asked. */
export async function startServer({ create = createServer, protocol = 'http' } = {}) {
  const routes = new Map();
  const uploads = scratch();
  const log = [];
  const open = new Set();
  let uploadCount = 0;

  async function builtIn(request, response, path) {
    if (path === '/') return response.writeHead(200, { 'content-type': 'text/html', ...site.pageHeaders }).end(PAGE);
    if (path === '/upload') {
      const file = join(uploads, `${uploadCount++}`);
      await pipeline(request, createWriteStream(file));
      return response.end(file);
    }
    const [, helper] = /^\/streamsaver\/(\w+\.(html|js))$/.exec(path) ?? [];
    if (helper) {
      const type = helper.endsWith('.js') ? 'text/javascript' : 'text/html';
      return response.writeHead(200, { 'content-type': type }).end(readFileSync(`dist/streamsaver/${helper}`));
    }
    const script = path.startsWith('/lib/') && (await loadLibrary()).get(path);
    if (script) return response.writeHead(200, { 'content-type': 'text/javascript' }).end(script);
    response.writeHead(404, { 'content-type': 'text/html' }).end('<h1>Not found</h1>');
  }

  const server = create(async (request, response) => {
    const [path] = request.url.split('?');
    const route = routes.get(path) ?? routes.get(path.replace(/(?<=^\/[^/]+\/).*/, '*'));
    if (!route) return builtIn(request, response, path).catch(() => response.destroy());
    const { url, method, headers } = request;
    const record = { path, url, method, headers, time: Date.now(), sent: 0, closed: false };
    response.record = record;
    log.push(record);
    open.add(record);
    site.mostOpen = Math.max(site.mostOpen, open.size);
    response.on('close', () => {
      record.closed = true;
      open.delete(record);
    });
    await route.handler(request, response, route.count++);
  });
  server.keepAliveTimeout = 0;
  server.requestTimeout = 0;
  await listenOnNewPort(server);

  const site = {
    url: `${protocol}://127.0.0.1:${server.address().port}`,
    log,
    open,
    mostOpen: 0,
    pageHeaders: {},
    /** `handler(request, response, earlierRequests)`. "/folder/*" matches all under that folder. Gives the URL. */
    route(path, handler) {
      routes.set(path, { handler, count: 0 });
      return site.url + path;
    },
    /** Serves `content(name, size)`. The n-th request gets the n-th options; the last stand for the rest. */
    file(name, size, ...script) {
      return site.route(`/${name}`, (request, response, count) => {
        const options = { seed: name, size, ...script[Math.min(count, script.length - 1)] };
        return options.status
          ? response.writeHead(options.status, options.headers).end(options.body)
          : sendFile(request, response, options);
      });
    },
    requests: (name) => log.filter(({ path }) => path === `/${name}`),
    sent: () => log.reduce((sum, { sent }) => sum + sent, 0),
    /** Drops the log and the uploads. */
    forget() {
      log.length = 0;
      for (const name of readdirSync(uploads)) rmSync(join(uploads, name));
    },
    close() {
      server.close();
      server.closeAllConnections?.();
    },
  };
  return site;
}

/** A promise that the test resolves by calling its `open`. */
export function gate() {
  let open;
  return Object.assign(
    new Promise((resolve) => {
      open = resolve;
    }),
    { open },
  );
}
