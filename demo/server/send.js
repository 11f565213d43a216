import { setTimeout as sleep } from 'node:timers/promises';

const STEP = 2 ** 15;
/** A flaky network drops each connection after this many bytes, and refuses one in three of a file's requests. */
const DROP_AFTER = 3 * 2 ** 20;
const flakyRequests = new WeakMap();

/**
 * Sends a sample slowly enough to watch, with ranges and an ETag, as a file server would.
 * For a request with the header x-flaky, it is often busy and often drops the connection.
 */
export async function sendSample({ headers }, response, bytes, bytesPerSecond) {
  const flaky = 'x-flaky' in headers;
  if (flaky) flakyRequests.set(bytes, (flakyRequests.get(bytes) ?? 0) + 1);
  if (flaky && flakyRequests.get(bytes) % 3 === 2) return response.writeHead(503).end('Busy');
  const [, first, last] = /^bytes=(\d+)-(\d*)$/.exec(headers.range ?? '') ?? [];
  const start = Number(first ?? 0);
  const end = Math.min(bytes.length, last ? Number(last) + 1 : bytes.length);
  if (start >= end) return response.writeHead(416).end();
  response.writeHead(first ? 206 : 200, {
    etag: `"${bytes.length}"`,
    'accept-ranges': 'bytes',
    'cache-control': 'no-store',
    'content-length': end - start,
    ...(first && { 'content-range': `bytes ${start}-${end - 1}/${bytes.length}` }),
  });
  const began = performance.now();
  for (let offset = start; offset < end; offset += STEP) {
    const early = began + ((offset - start) / bytesPerSecond) * 1000 - performance.now();
    if (early > 0) await sleep(early);
    if (response.destroyed) return;
    // A browser loses what the page has not read when the connection drops.
    if (flaky && offset - start === DROP_AFTER) return sleep(200).then(() => response.destroy());
    response.write(bytes.subarray(offset, Math.min(end, offset + STEP)));
  }
  response.end();
}
