import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { content, MiB } from '../../support/content.js';
import { expect, OUTPUTS, test } from '../../support/fixtures.js';
import { assertWhole } from '../../support/judge.js';

const text = Buffer.from(readFileSync('package-lock.json', 'utf8').repeat(999)).subarray(0, 5 * MiB);

function serve(server) {
  server.route('/text', (_, response) => response.end(text));
  server.file('noise', 3 * MiB);
  return { text, noise: content('noise', 3 * MiB) };
}

/** Gzips in the page, and counts the pieces that workers gave back. */
const compress = (tab, output) =>
  tab.run(async (output) => {
    let answers = 0;
    globalThis.Worker = class extends Worker {
      constructor(url) {
        super(url);
        this.addEventListener('message', () => answers++);
      }
    };
    const blob = await outputs[output](bundle(['/text', '/noise'], { gzip: true }));
    // DecompressionStream refuses a second member.
    await new Response(blob.stream().pipeThrough(new DecompressionStream('gzip'))).arrayBuffer();
    return { path: await upload(blob), size: blob.size, answers };
  }, output);

for (const output of OUTPUTS) {
  test(`${output} gives one gzip member, with text compressed by workers and noise stored @core`, async ({
    tab,
    server,
  }) => {
    const files = serve(server);
    const { path, size, answers } = await compress(tab, output);
    assertWhole(path, files);
    expect(size).toBeLessThan(3 * MiB + gzipSync(text).length * 1.2);
    expect(answers).toBeGreaterThanOrEqual(5);
    expect(answers).toBeLessThanOrEqual(7);
  });
}

test("under worker-src 'none' the main thread compresses @core", async ({ tab, server }) => {
  const files = serve(server);
  server.pageHeaders = { 'content-security-policy': "worker-src 'none'" };
  await tab.reload();
  const { path, answers } = await compress(tab, 'blob');
  assertWhole(path, files);
  expect(answers).toBe(0);
});

test('workers and the main thread give the same bytes, within 3% of CompressionStream @core', async ({
  tab,
  server,
}) => {
  serve(server);
  const { digests, size, nativeSize } = await tab.run(async () => {
    const data = await (await fetch('/text')).blob();
    const make = (gzip) => bundle([{ name: 'text', data }], { gzip, mtime: 0 }).blob();
    const blobs = [await make(true), await make(true)];
    globalThis.Worker = undefined;
    blobs.push(await make(true));
    const digest = async (blob) => `${new Uint8Array(await crypto.subtle.digest('SHA-256', await blob.arrayBuffer()))}`;
    const native = new Response((await make(false)).stream().pipeThrough(new CompressionStream('gzip')));
    return {
      digests: await Promise.all(blobs.map(digest)),
      size: blobs[0].size,
      nativeSize: (await native.arrayBuffer()).byteLength,
    };
  });
  expect(new Set(digests).size).toBe(1);
  expect(size).toBeLessThan(nativeSize * 1.03);
});
