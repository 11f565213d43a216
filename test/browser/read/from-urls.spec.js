// Reading an archive behind a URL.
import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { gnuTar, madeBy } from '../../support/archives.js';
import { content, KiB, MiB } from '../../support/content.js';
import { HIDDEN, OLD } from '../../support/downloads.js';
import { expect, test } from '../../support/fixtures.js';
import { sendFile } from '../../support/server.js';

const FILES = { first: content('first', 6 * MiB), 'notes.txt': 'hello', last: content('last', 6 * MiB) };
const ARCHIVES = { tar: gnuTar(FILES), zip: madeBy('zip', ['-q'], FILES) };
const NAMES = Object.keys(FILES).sort();

/** `script(request, earlierGets)` may give further options, or a status. */
function serve(site, name, bytes, script = () => {}) {
  let gets = 0;
  site.forget();
  return site.route(`/${name}`, (request, response) => {
    const isHead = request.method === 'HEAD';
    const { status, ...options } = script(request, isHead ? -1 : gets++) ?? {};
    if (status) return response.writeHead(status, options.headers).end();
    if (isHead) response.record = undefined;
    return sendFile(request, response, { seed: name, size: bytes.length, bytes, ...options });
  });
}

const readIn = (tab, url, options = {}) =>
  tab.run(
    async ([url, options]) => {
      const all = { formats: [zip], retry: { delay: 5 }, ...options };
      const names = (await list(url, all)).map(({ name }) => name).sort();
      return { names, text: await (await readEntry(url, 'notes.txt', all)).text() };
    },
    [url, options],
  );

for (const [format, bytes] of Object.entries(ARCHIVES)) {
  test(`list and readEntry fetch only what they need of a ${format}, from any origin @core`, async ({
    tab,
    server,
    other,
  }) => {
    for (const site of [server, other]) {
      const url = serve(site, `a.${format}`, bytes, () => ({ headers: HIDDEN, modified: OLD }));
      expect(await readIn(tab, url)).toEqual({ names: NAMES, text: 'hello' });
      expect(site.sent()).toBeLessThan(512 * KiB);
    }
  });

  test(`a ${format} is read in ranges where HEAD is refused, and through errors and cuts`, async ({ tab, server }) => {
    const faults = { 2: { status: 503 }, 3: { cutAt: 0 } };
    const url = serve(server, `a.${format}`, bytes, (_, count) => (count < 0 ? { status: 403 } : faults[count]));
    expect(await readIn(tab, url)).toEqual({ names: NAMES, text: 'hello' });
    expect(server.sent()).toBeLessThan(512 * KiB);
  });

  test(`a ${format} is read whole from a server without ranges or validators`, async ({ tab, server }) => {
    for (const options of [{ ranges: false }, { etag: '' }]) {
      const url = serve(server, `a.${format}`, bytes, () => options);
      expect(await readIn(tab, url)).toEqual({ names: NAMES, text: 'hello' });
    }
  });

  test(`a ${format} whose ranges stop fitting is read once more, whole`, async ({ tab, server }) => {
    for (const later of [{ etag: '"new"' }, { ranges: false }]) {
      const url = serve(server, `a.${format}`, bytes, (_, count) => count > 0 && later);
      expect(await readIn(tab, url)).toEqual({ names: NAMES, text: 'hello' });
    }
  });
}

test("a compressed archive survives cuts, and every request has the app's fetch and options @core", async ({
  tab,
  server,
}) => {
  const bytes = gzipSync(ARCHIVES.tar, { level: 0 });
  const url = serve(server, 'a.tgz', bytes, (_, count) => count < 2 && { cutAt: (count + 1) * 3 * MiB });
  const [sizes, calls] = await tab.run(async (url) => {
    let calls = 0;
    const options = { fetch: (...args) => ++calls && fetch(...args), fetchOptions: { headers: { token: '1' } } };
    return [[...(await readFiles(url, options))].map(([name, { size }]) => [name, size]), calls];
  }, url);
  expect(sizes.sort()).toEqual(NAMES.map((name) => [name, FILES[name].length]));
  expect(server.log.filter(({ headers }) => headers.token)).toHaveLength(calls);
  expect(calls).toBeGreaterThanOrEqual(3);
});

test('leaving the loop, or a signal, closes the request', async ({ tab, server }) => {
  const url = serve(server, 'a.tar', ARCHIVES.tar, () => ({ stallAt: MiB }));
  const name = await tab.run(async (url) => {
    for await (const _ of entries(url)) break;
    return (await failure(readFiles(url, { signal: AbortSignal.timeout(200) }))).name;
  }, url);
  expect(name).toBe('TimeoutError');
  await expect.poll(() => server.open.size).toBe(0);
});

test('an entry is of one version, though the file is replaced under the same date while it comes', async ({
  tab,
  server,
}) => {
  const next = gnuTar({ ...FILES, first: content('next', 6 * MiB) });
  const url = serve(server, 'a.tar', ARCHIVES.tar, (_, count) => ({
    etag: '',
    modified: OLD,
    ...(count > 1 && { bytes: next }),
  }));
  const path = await tab.run(async (url) => upload(await readEntry(url, 'first')), url);
  expect(readFileSync(path).equals(content('next', 6 * MiB))).toBe(true);
});

test('a tar of many small files is listed with few requests', async ({ tab, server }) => {
  const files = Object.fromEntries(Array.from({ length: 100 }, (_, index) => [`f${index}`, content(index, 70_000)]));
  expect(await tab.run(async (url) => (await list(url)).length, serve(server, 'a.tar', gnuTar(files)))).toBe(100);
  expect(server.log.length).toBeLessThan(20);
});
