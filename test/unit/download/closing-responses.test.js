// Responses with `Connection: close`, as gunicorn sends them. Node's fetch may take a truncated one for whole.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { test } from 'node:test';
import { gzipSync } from 'node:zlib';
import { download } from 'tarhaul';
import { content, KiB } from '../../support/content.js';

const FILE = content('f', 90 * KiB);
const GZIPPED = gzipSync(FILE);
const chunked = (bytes) => Buffer.concat([`${bytes.length.toString(16)}\r\n`, bytes, '\r\n0\r\n\r\n'].map(Buffer.from));

/** Downloads from a server that sends only half of the body, the first `truncations` times. */
async function attempt(t, headers, body, truncations) {
  let count = 0;
  const server = createServer((socket) =>
    socket
      .on('error', () => {})
      .once('data', () => {
        socket.write(`HTTP/1.1 200 OK\r\nConnection: close\r\n${headers}\r\n\r\n`);
        socket.end(++count > truncations ? body : body.subarray(0, body.length >> 1));
      }),
  );
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.after(() => server.close());
  const job = download(`http://127.0.0.1:${server.address().port}/f`, { retry: { limit: 2, delay: 1 } });
  const blob = await job.blob().catch((error) => assert.equal(error.code, 'network'));
  return {
    isWhole: !!blob && FILE.equals(Buffer.from(await blob.arrayBuffer())),
    isTold: !blob || job.report.unverified.length > 0,
  };
}

for (const [what, headers, body] of [
  ['chunked', 'Transfer-Encoding: chunked', chunked(FILE)],
  ['chunked and gzipped', 'Transfer-Encoding: chunked\r\nContent-Encoding: gzip', chunked(GZIPPED)],
  ['of a stated length', `Content-Length: ${FILE.length}`, FILE],
  ['of a stated length, and gzipped', `Content-Length: ${GZIPPED.length}\r\nContent-Encoding: gzip`, GZIPPED],
]) {
  test(`a response that is ${what} is whole after one truncation, and reported if that repeats`, async (t) => {
    assert((await attempt(t, headers, body, 1)).isWhole);
    assert((await attempt(t, headers, body, Infinity)).isTold);
  });
}
