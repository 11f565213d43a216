import { createHash } from 'node:crypto';
import { gzipSync } from 'node:zlib';
import { launchChromium } from '../support/chromium.js';
import { content, KiB, MiB } from '../support/content.js';
import { expect, expectSaneProgress, test } from '../support/fixtures.js';
import { asTree } from '../support/judge.js';
import { folderTree, lendFolder, putFiles, saveFolder } from '../support/saved-folder.js';
import { gate } from '../support/server.js';

const sha256 = (data) => createHash('sha256').update(data).digest('hex');
const expectTree = async (tab, files) => expect(await folderTree(tab)).toEqual(asTree(files));
const text = (server, path, body, headers) =>
  server.route(path, (_, response) => response.writeHead(200, { 'content-length': body.length, ...headers }).end(body));

test.skip(({ engine }) => engine === 'webkit', 'WebKitGTK has no origin-private file system.');

test('every kind of entry becomes a file, with one request each and no storage @core', async ({ tab, server }) => {
  const urls = [
    server.file('large', 9 * MiB),
    server.file('chunked', 3 * MiB, { length: false }),
    server.file('empty', 0),
  ];
  const zipped = text(server, '/z', gzipSync('unpacked'));
  await lendFolder(tab);
  const told = await tab.run(
    ([urls, src]) =>
      intoFolder(
        [
          ...urls,
          { name: 'a/b/text', data: 'text' },
          { name: 'hollow/' },
          new File(['picked'], 'picked'),
          { name: 'stream', data: new Response('streamed').body },
          { name: 'transformed', src, pipeThrough: () => new DecompressionStream('gzip') },
          { name: '../../up', data: 'kept in' },
          { name: 'soft', type: 'symlink', linkname: 'large' },
          { name: 'filtered', data: 'no' },
        ],
        { prefix: 'top', onError: 'skip', filter: ({ name }) => name !== 'filtered' },
      ),
    [urls, zipped],
  );
  await expectTree(tab, {
    'top/large': content('large', 9 * MiB),
    'top/chunked': content('chunked', 3 * MiB),
    'top/empty': '',
    'top/a/b/text': 'text',
    'top/hollow/': '',
    'top/picked': 'picked',
    'top/stream': 'streamed',
    'top/transformed': 'unpacked',
    'top/up': 'kept in',
  });
  expect(told).toMatchObject({ storage: 'none', existing: [], skipped: ['soft: unsupported'] });
  expect(told.renamed).toEqual([{ from: '../../up', to: 'top/up' }]);
  expect(server.log).toHaveLength(4);
  expectSaneProgress(told.updates);
});

test('a file that stands still holds up no other, and pause and cancel work @core', async ({ tab, server }) => {
  const urls = [server.file('slow', 4 * MiB, { stallAt: 2 * MiB }), server.file('quick', 50 * MiB)];
  await lendFolder(tab);
  const { error, states } = await tab.run(async (urls) => {
    const outcome = intoFolder(urls);
    await until(() => latest.job.progress.files === 1);
    latest.job.pause();
    const states = [latest.job.progress.state];
    latest.job.resume();
    states.push(latest.job.progress.state);
    latest.job.cancel();
    return { ...(await outcome), states };
  }, urls);
  expect([error.name, ...states]).toEqual(['AbortError', 'paused', 'running']);
  await expectTree(tab, { quick: content('quick', 50 * MiB) });
  await expect.poll(() => server.open.size).toBe(0);
});

test('a second run fetches only what is missing @core', async ({ tab, server }) => {
  const size = 30 * KiB;
  const inputs = [
    { name: 'sized', src: server.file('sized', size), size },
    { name: 'hashed', src: server.file('hashed', size), integrity: `sha256-${sha256(content('hashed', size))}` },
    server.file('bare', 20 * MiB, {}, { stallAt: KiB }),
    server.file('late', size, { status: 404 }, {}),
    { name: 'note', data: 'note' },
  ];
  expect((await saveFolder(tab, inputs, { onError: 'skip' })).skipped).toEqual(['late: http']);
  server.log.length = 0;
  const { existing, updates } = await saveFolder(tab, inputs);
  expect(existing).toEqual(['sized', 'hashed', 'bare', 'note']);
  expect(server.log.map(({ path }) => path).sort()).toEqual(['/bare', '/late']);
  expect(updates.at(-1)).toMatchObject({ files: 5, bytes: 20 * MiB + 3 * size + 4, resumable: true });
  expect(Object.keys(await folderTree(tab)).sort()).toEqual(['bare', 'hashed', 'late', 'note', 'sized']);
  await expect.poll(() => server.open.size).toBe(0);
});

test("the user's files stay, and every later run finds the numbered ones again", async ({ tab, server }) => {
  const mine = {
    'a.txt': 'mine',
    'b.txt': 'mine',
    'c.txt': 'mine',
    'd.txt': 'mine',
    e: 'a file',
    'f/inside': 'a folder',
  };
  await putFiles(tab, { ...mine, 'g.txt': '' });
  const inputs = [
    text(server, '/a.txt', 'longer'),
    { name: 'b.txt', src: text(server, '/b', 'ours'), integrity: `sha256-${sha256('ours')}` },
    server.route('/c.txt', (_, response) => response.writeHead(200, { 'transfer-encoding': 'chunked' }).end('ours')),
    { name: 'd.txt', data: 'ours' },
    { name: 'e/x', data: 'x' },
    { name: 'f', data: 'f' },
    text(server, '/g.txt', 'filled'),
  ];
  const ours = {
    'a (1).txt': 'longer',
    'b (1).txt': 'ours',
    'c (1).txt': 'ours',
    'd (1).txt': 'ours',
    'e (1)/x': 'x',
    'f (1)': 'f',
    'g.txt': 'filled',
  };
  for (const existing of [[], Object.keys(ours), Object.keys(ours)]) {
    const told = await saveFolder(tab, inputs);
    expect(told.existing).toEqual(existing);
    expect(told.renamed.map(({ to }) => to)).toEqual(Object.keys(ours).slice(0, -1));
    await expectTree(tab, { ...mine, ...ours });
  }
});

test('overwrite replaces a different file, but only with a whole one', async ({ tab, server }) => {
  await putFiles(tab, { a: 'mine', b: 'mine', c: 'same' });
  const inputs = [
    text(server, '/a', 'longer'),
    server.file('b', 4 * MiB, { cutAt: 3 * MiB }),
    { name: 'c', data: 'same' },
  ];
  const told = await saveFolder(tab, inputs, { overwrite: true, onError: 'skip', retry: 0 });
  expect(told).toMatchObject({ existing: ['c'], skipped: ['b: network'] });
  await expectTree(tab, { a: 'longer', b: 'mine', c: 'same' });
});

test('namesakes keep their numbers, whichever answers first or fails', async ({ tab, server }) => {
  const named = { headers: { 'content-disposition': 'attachment; filename=r.pdf' } };
  const late = (name, ...first) =>
    server.route(`/${name}`, async (_, response, count) => {
      await new Promise((resolve) => setTimeout(resolve, first.includes(count) ? 400 : 0));
      response.writeHead(200, { 'content-length': 3, ...named.headers }).end(name);
    });
  const inputs = [
    late('one', 0),
    late('two', 1),
    { name: 'X', src: server.file('x', 1, { status: 404 }, {}) },
    { name: 'x', data: 'x' },
  ];
  await saveFolder(tab, inputs, { onError: 'skip' });
  expect((await saveFolder(tab, inputs)).existing).toEqual(['r.pdf', 'r (1).pdf', 'x (1)']);
  await expectTree(tab, { 'r.pdf': 'one', 'r (1).pdf': 'two', X: content('x', 1), 'x (1)': 'x' });
});

test("a number never takes the place of another entry's own name", async ({ tab, server }) => {
  await putFiles(tab, { 'a.bin': 'mine' });
  const inputs = [
    { name: 'a.bin', src: server.file('1', 9, { status: 404 }, {}) },
    { name: 'a (1).bin', src: server.file('2', 9) },
  ];
  for (let run = 0; run < 3; run++) await saveFolder(tab, inputs, { onError: 'skip' });
  await expectTree(tab, { 'a.bin': 'mine', 'a (1).bin': content('1', 9), 'a (1) (1).bin': content('2', 9) });
});

test('local data of the same size is told apart by its bytes, and no entry is taken for a swap file', async ({
  tab,
}) => {
  await putFiles(tab, { blob: 'mine', stream: 'mine' });
  for (const existing of [0, 4]) {
    const told = await tab.run(() =>
      intoFolder([
        { name: 'blob', data: new Blob(['ours']) },
        { name: 'stream', data: new Blob(['ours']).stream(), size: 4 },
        { name: 'k', data: '1' },
        { name: 'k.crswap', data: '2' },
      ]),
    );
    expect(told.existing).toHaveLength(existing);
  }
  await expectTree(tab, {
    blob: 'mine',
    stream: 'mine',
    'blob (1)': 'ours',
    'stream (1)': 'ours',
    k: '1',
    'k.crswap.download': '2',
  });
});

test("a later run replaces its own manifest, and not the user's", async ({ tab, server }) => {
  const inputs = [text(server, '/a', 'a'), server.file('b', 1, { status: 404 }, {})];
  for (let run = 0; run < 2; run++) await saveFolder(tab, inputs, { manifest: true, onError: 'skip' });
  const files = { a: 'a', b: content('b', 1), SHA256SUMS: `${sha256('a')}  a\n${sha256(content('b', 1))}  b\n` };
  await expectTree(tab, files);
  await putFiles(tab, { SHA256SUMS: 'mine', 'MISSING.txt': 'mine' });
  await saveFolder(tab, inputs, { manifest: true });
  await expectTree(tab, { ...files, SHA256SUMS: 'mine', 'MISSING.txt': 'mine', 'SHA256SUMS (1)': files.SHA256SUMS });
});

test('a cut is carried on, and a file that changes starts again', async ({ tab, server }) => {
  const cut = { cutAt: 3 * MiB, linger: 500 };
  const urls = [
    server.file('cut', 6 * MiB, cut, {}),
    server.file('changed', 6 * MiB, cut, { seed: 'new', size: 5 * MiB }),
  ];
  expect((await saveFolder(tab, urls)).error).toBeUndefined();
  await expectTree(tab, { cut: content('cut', 6 * MiB), changed: content('new', 5 * MiB) });
  expect(server.requests('cut').at(-1).headers.range).toMatch(/^bytes=[1-9]/);
});

for (const onError of ['fail', 'skip']) {
  test(`a file that proves wrong at its end leaves nothing, with onError ${onError}`, async ({ tab, server }) => {
    const inputs = [
      { src: server.file('wrong', 5 * MiB), integrity: `sha256-${sha256('other')}` },
      { src: server.file('short', 5 * MiB, { length: false }), size: 6 * MiB },
    ];
    const { error, skipped } = await saveFolder(tab, inputs, { onError });
    if (onError === 'skip') expect(skipped).toEqual(['wrong: integrity', 'short: size-mismatch']);
    else expect(['integrity', 'size-mismatch']).toContain(error.code);
    await expectTree(tab, {});
  });
}

test('the manifest covers what was there already', async ({ tab, server }) => {
  await putFiles(tab, { a: 'same' });
  const inputs = [{ name: 'a', src: '/unused', size: 4 }, text(server, '/b', 'new'), '/gone'];
  for (let run = 0; run < 2; run++) await saveFolder(tab, inputs, { manifest: true, onError: 'skip' });
  const tree = await folderTree(tab);
  expect(Object.keys(tree).sort()).toEqual(['MISSING.txt', 'SHA256SUMS', 'a', 'b']);
  expect(tree).toMatchObject(asTree({ SHA256SUMS: `${sha256('same')}  a\n${sha256('new')}  b\n` }));
});

test('a name that the browser refuses is mended, or else reported', async ({ tab }) => {
  await tab.run(() => {
    const { getFileHandle } = FileSystemDirectoryHandle.prototype;
    FileSystemDirectoryHandle.prototype.getFileHandle = function (name, options) {
      return /\.lnk$|never/.test(name)
        ? Promise.reject(new TypeError('Name is not allowed.'))
        : getFileHandle.call(this, name, options);
    };
  });
  const { renamed, skipped } = await saveFolder(tab, { 'a.lnk': 'a', 'b:c': 'b', never: 'n' }, { onError: 'skip' });
  expect(skipped).toEqual(['never: unsupported']);
  expect(renamed.map(({ to }) => to)).toEqual(['a.lnk.download', 'b_c']);
});

test('wrong arguments, a password and a missing picker are refused before a request', async ({ tab, server }) => {
  await lendFolder(tab);
  const errors = await tab.run(
    async (url) => {
      const codes = [];
      const note = async (saving) =>
        codes.push(await failure(saving).then(({ code, name }) => (typeof code === 'string' ? code : name)));
      await note(bundle([url]).saveFolder('folder'));
      await note(bundle([url]).saveFolder(await out(), { overwrite: 'yes' }));
      await note(bundle([url], { password: 'secret' }).saveFolder(await out()));
      globalThis.showDirectoryPicker = undefined;
      await note(bundle([url]).saveFolder());
      globalThis.showDirectoryPicker = () => Promise.reject(new DOMException('Dismissed', 'AbortError'));
      await note(bundle([url]).saveFolder());
      return codes;
    },
    server.file('f', 1),
  );
  expect(errors).toEqual(['invalid-input', 'invalid-input', 'invalid-input', 'unsupported', 'AbortError']);
  expect(server.log).toEqual([]);
});

test('a full disk is a storage error that is never skipped, and leaves no half file @chromium', async ({
  tab,
  server,
}) => {
  const session = await tab.page.context().newCDPSession(tab.page);
  await session.send('Storage.overrideQuotaForOrigin', { origin: server.url, quotaSize: 2 * MiB });
  const { error } = await saveFolder(tab, [server.file('f', 9 * MiB)], { onError: 'skip' });
  expect(error).toMatchObject({ code: 'storage', entry: 'f' });
  await expectTree(tab, {});
});

test('a cancel, a crash and a third run leave every file whole, and none twice @chromium', async ({ server }) => {
  const held = gate();
  const names = ['a', 'b', 'c', 'd', 'e'];
  const stalls = { b: { stallAt: 3 * MiB, gate: held }, d: { stallAt: 3 * MiB, gate: held, length: false } };
  const urls = names.map((name) => server.file(name, 5 * MiB, stalls[name]));
  const untilStalled = async (tab) => {
    await lendFolder(tab);
    await tab.run(async (urls) => {
      latest.outcome = intoFolder(urls);
      await until(() => latest.job.progress.files === 3 && latest.job.progress.bytes === 21 * 2 ** 20);
    }, urls);
  };
  const first = await launchChromium();
  const tab = await first.open(server.url);
  await untilStalled(tab);
  await tab.run(() => [latest.job.cancel(), latest.outcome].at(-1).then(() => {}));
  expect(Object.keys(await folderTree(tab)).sort()).toEqual(['a', 'c', 'e']);
  await untilStalled(tab);
  await first.kill();
  held.open();
  const second = await launchChromium(first.profile);
  const last = await second.open(server.url);
  await saveFolder(last, urls);
  await expectTree(last, Object.fromEntries(names.map((name) => [name, content(name, 5 * MiB)])));
  await second.close();
});
